// What the panel proves before each action.
#ifndef BL_CONDITIONS_H
#define BL_CONDITIONS_H

#include "block.h"

// Which of the conditions in handshake.h hold now.
uint8_t bl_facts(const bl_block *block);

bool bl_tcf_is_lit(bl_receiver state);
bool bl_own_signals_normal(const bl_block *block);
bool bl_signals_normal(const bl_block *block);
bool bl_lss_may_clear(const bl_block *block);
bool bl_reset_is_due(const bl_block *block);
bool bl_shunt_key_is_wanted(const bl_block *block);
bool bl_shunt_key_is_free(const bl_block *block);

#endif

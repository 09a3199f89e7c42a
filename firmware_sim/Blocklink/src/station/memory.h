// The part of the block that survives a loss of power, as bytes.
// A change to this layout needs a new VERSION in journal.c.
#ifndef BL_MEMORY_H
#define BL_MEMORY_H

#include "../storage/journal.h"
#include "block.h"

void bl_block_store(const bl_block *block, uint8_t state[BL_STATE_SIZE]);
void bl_block_recall(bl_block *block, const uint8_t state[BL_STATE_SIZE]);

#endif

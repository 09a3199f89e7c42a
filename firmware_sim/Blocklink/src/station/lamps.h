// What the station master sees (SER III-B 4(iii)).
#ifndef BL_LAMPS_H
#define BL_LAMPS_H

#include "block.h"

typedef enum { BL_DARK, BL_GREEN, BL_RED, BL_FLASHING_GREEN } bl_arrow;

typedef struct {
    bl_arrow tgt, tcf;
    bool line_closed, line_free, snk, snoek;
    bool buzzer, cancel, cancel_coop, reset_coop;
    bool lss, home;  // green
} bl_lamps;

bl_lamps bl_block_lamps(const bl_block *block);

#endif

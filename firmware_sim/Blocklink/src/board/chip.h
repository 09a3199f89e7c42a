// What board.cpp needs of a processor family.
#ifndef BL_CHIP_H
#define BL_CHIP_H

void bl_chip_start_watchdog();
void bl_chip_feed_watchdog();
void bl_chip_rest();

#endif

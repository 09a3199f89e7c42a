// The hardware: sixteen inputs, sixteen outputs, the LINK lamp, memory and the watchdog.
#ifndef BL_BOARD_H
#define BL_BOARD_H

#include "../storage/journal.h"

// Puts every output down, and starts the watchdog. Call it first.
void bl_board_begin(void);

// True every BL_SCAN_MS. In between, it rests the processor for a millisecond at most.
bool bl_board_scan_due(void);

// Input 1 is the lowest bit. A set bit is a contact closed to ground.
uint16_t bl_board_read(void);

// Also feeds the watchdog: outputs that are not refreshed cannot stay up.
void bl_board_write(uint16_t outputs, bool link_lamp);

const bl_eeprom *bl_board_eeprom(void);

#endif

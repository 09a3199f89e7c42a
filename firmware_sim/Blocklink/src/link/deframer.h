// Finds telegrams in a byte stream. After noise it slides on by one byte, so it never loses a
// whole good telegram. All zeroes is a new deframer.
#ifndef BL_DEFRAMER_H
#define BL_DEFRAMER_H

#include "telegram.h"

typedef struct {
    uint8_t pending[BL_TELEGRAM_SIZE];
    uint8_t size;
    uint32_t noise_bytes, rejected_crc;
} bl_deframer;

// True if this byte completes a telegram.
bool bl_deframer_feed(bl_deframer *deframer, uint8_t byte, bl_telegram *telegram);

#endif

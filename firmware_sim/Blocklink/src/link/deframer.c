#include "deframer.h"

#include <string.h>

static bool could_begin_a_frame(const bl_deframer *deframer) {
    return (deframer->size < 1 || deframer->pending[0] == BL_SYNC_FIRST) &&
           (deframer->size < 2 || deframer->pending[1] == BL_SYNC_SECOND);
}

static void slide(bl_deframer *deframer) {
    memmove(deframer->pending, deframer->pending + 1, --deframer->size);
    deframer->noise_bytes++;
}

bool bl_deframer_feed(bl_deframer *deframer, uint8_t byte, bl_telegram *telegram) {
    deframer->pending[deframer->size++] = byte;
    if (deframer->size == BL_TELEGRAM_SIZE) {
        if (bl_telegram_decode(telegram, deframer->pending)) {
            deframer->size = 0;
            return true;
        }
        deframer->rejected_crc++;
        slide(deframer);
    }
    while (!could_begin_a_frame(deframer)) slide(deframer);
    return false;
}

#include "crc.h"

#include "bytes.h"

#define REFLECTED_POLYNOMIAL UINT32_C(0xC8DF352F)  // 0xF4ACFB13

// Bit by bit: a table would take 1 kB to save time that a 2400 baud line never needs.
uint32_t bl_crc(const uint8_t *bytes, uint8_t size) {
    uint32_t crc = UINT32_MAX;
    while (size--) {
        crc ^= *bytes++;
        for (uint8_t bit = 0; bit < 8; bit++) {
            crc = crc & 1 ? crc >> 1 ^ REFLECTED_POLYNOMIAL : crc >> 1;
        }
    }
    return ~crc;
}

void bl_crc_append(uint8_t *bytes, uint8_t size) {
    uint8_t *end = bytes + size;
    bl_put32(&end, bl_crc(bytes, size));
}

bool bl_crc_follows(const uint8_t *bytes, uint8_t size) {
    const uint8_t *end = bytes + size;
    return bl_take32(&end) == bl_crc(bytes, size);
}

// Little-endian numbers, read and written through a cursor that moves past them.
#ifndef BL_BYTES_H
#define BL_BYTES_H

#include <stdint.h>

static inline void bl_put8(uint8_t **at, uint8_t value) { *(*at)++ = value; }

static inline void bl_put16(uint8_t **at, uint16_t value) {
    bl_put8(at, (uint8_t)value);
    bl_put8(at, (uint8_t)(value >> 8));
}

static inline void bl_put32(uint8_t **at, uint32_t value) {
    bl_put16(at, (uint16_t)value);
    bl_put16(at, (uint16_t)(value >> 16));
}

static inline uint8_t bl_take8(const uint8_t **at) { return *(*at)++; }

static inline uint16_t bl_take16(const uint8_t **at) {
    uint16_t low = bl_take8(at), high = bl_take8(at);
    return (uint16_t)(high << 8 | low);
}

static inline uint32_t bl_take32(const uint8_t **at) {
    uint32_t low = bl_take16(at), high = bl_take16(at);
    return high << 16 | low;
}

#endif

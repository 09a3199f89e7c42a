// CRC-32/AUTOSAR, which guards telegrams and stored records alike.
#ifndef BL_CRC_H
#define BL_CRC_H

#include <stdbool.h>
#include <stdint.h>

#define BL_CRC_SIZE 4

uint32_t bl_crc(const uint8_t *bytes, uint8_t size);

// Writes the CRC of `size` bytes just after them.
void bl_crc_append(uint8_t *bytes, uint8_t size);

// Whether `size` bytes are followed by their CRC.
bool bl_crc_follows(const uint8_t *bytes, uint8_t size);

#endif

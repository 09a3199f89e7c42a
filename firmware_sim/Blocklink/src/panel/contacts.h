// Debounces sixteen contacts. A set bit is a closed contact. All zeroes is a new set.
#ifndef BL_CONTACTS_H
#define BL_CONTACTS_H

#include <stdbool.h>
#include <stdint.h>

#define BL_SCAN_MS 4
#define BL_STEADY_SCANS 5  // a contact must read the same this often in a row

typedef struct {
    uint16_t closed;
    uint16_t samples[BL_STEADY_SCANS];
    uint8_t taken;
} bl_contacts;

// Call it every BL_SCAN_MS. False until there are enough samples for `closed` to be believed.
bool bl_contacts_sample(bl_contacts *contacts, uint16_t raw);

#endif

#include "contacts.h"

bool bl_contacts_sample(bl_contacts *contacts, uint16_t raw) {
    uint16_t always = raw, ever = raw;
    for (uint8_t age = BL_STEADY_SCANS - 1; age; age--) {
        contacts->samples[age] = contacts->samples[age - 1];
        always &= contacts->samples[age];
        ever |= contacts->samples[age];
    }
    contacts->samples[0] = raw;
    contacts->closed = (uint16_t)((contacts->closed | always) & ever);
    if (contacts->taken < BL_STEADY_SCANS) contacts->taken++;
    return contacts->taken == BL_STEADY_SCANS;
}

// The sixteen relays of a bpac-single-ser telegram. All down means unknown, and is no consent.
#ifndef BL_RELAY_WORD_H
#define BL_RELAY_WORD_H

#include <stdbool.h>

#include "handshake.h"

// One flag would race: an end that has just met its peer must not look like an old partner.
typedef enum { BL_PAIRING_UNKNOWN, BL_BLANK, BL_MET, BL_PAIRED } bl_pairing;

typedef struct {
    bl_sender sender;
    bl_receiver receiver;
    bool lss_normal, home_normal, key_in, release_normal, cancel_coop, reset_coop;
    bl_pairing pairing;
} bl_relays;

uint16_t bl_relays_pack(const bl_relays *relays);
bl_relays bl_relays_unpack(uint16_t word);

#endif

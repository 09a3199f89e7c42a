#include "relay_word.h"

// Each field's first relay. Relay 1 is the lowest bit.
enum {
    SENDER = 1,
    RECEIVER = 4,
    LSS_NORMAL = 7,
    HOME_NORMAL = 8,
    KEY_IN = 9,
    RELEASE_NORMAL = 10,
    CANCEL_COOP = 11,
    RESET_COOP = 14,
    PAIRING = 15,
};

static unsigned put(unsigned value, uint8_t first) { return value << (first - 1); }

static unsigned take(uint16_t word, uint8_t first, uint8_t width) {
    return (unsigned)word >> (first - 1) & ((1u << width) - 1);
}

uint16_t bl_relays_pack(const bl_relays *relays) {
    return (uint16_t)(put(relays->sender, SENDER) | put(relays->receiver, RECEIVER) |
                      put(relays->lss_normal, LSS_NORMAL) | put(relays->home_normal, HOME_NORMAL) |
                      put(relays->key_in, KEY_IN) | put(relays->release_normal, RELEASE_NORMAL) |
                      put(relays->cancel_coop, CANCEL_COOP) | put(relays->reset_coop, RESET_COOP) |
                      put(relays->pairing, PAIRING));
}

bl_relays bl_relays_unpack(uint16_t word) {
    return (bl_relays){
        .sender = (bl_sender)take(word, SENDER, 3),
        .receiver = (bl_receiver)take(word, RECEIVER, 3),
        .lss_normal = take(word, LSS_NORMAL, 1),
        .home_normal = take(word, HOME_NORMAL, 1),
        .key_in = take(word, KEY_IN, 1),
        .release_normal = take(word, RELEASE_NORMAL, 1),
        .cancel_coop = take(word, CANCEL_COOP, 1),
        .reset_coop = take(word, RESET_COOP, 1),
        .pairing = (bl_pairing)take(word, PAIRING, 2),
    };
}

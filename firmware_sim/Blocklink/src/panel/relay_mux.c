#include "relay_mux.h"

#include <string.h>

#include "blink.h"

#define OWNER 'M'

void bl_relay_mux_start(bl_relay_mux *mux, const bl_settings *settings, const bl_eeprom *eeprom) {
    bl_journal journal;
    uint8_t no_state[BL_STATE_SIZE] = {0};
    bl_journal_open(&journal, eeprom, OWNER, no_state);
    while (!journal.failed && !bl_journal_holds(&journal, no_state)) {
        bl_journal_keep(&journal, no_state);
    }
    memset(mux, 0, sizeof *mux);
    mux->boot_counted = !journal.failed;
    bl_link_start(&mux->link, BL_MUX, settings, journal.boot_count);
}

void bl_relay_mux_scan(bl_relay_mux *mux, uint16_t inputs, bl_ms now) {
    mux->now = now;
    bl_link_advance(&mux->link, now);
    mux->contacts_read = bl_contacts_sample(&mux->contacts, inputs);

    // A change stands until it has been sent, or a tap shorter than a telegram would be lost.
    uint16_t offered = mux->link.next.report.relays;
    uint16_t changed = (uint16_t)((offered ^ mux->sent) | (mux->contacts.closed ^ mux->sent));
    bl_report report = {.relays = (uint16_t)(mux->sent ^ changed)};
    if (report.relays != offered) bl_link_offer_report(&mux->link, &report);
}

void bl_relay_mux_receive(bl_relay_mux *mux, uint8_t byte) {
    bl_link_receive(&mux->link, byte, mux->now);
}

bool bl_relay_mux_transmit(bl_relay_mux *mux, uint8_t frame[BL_TELEGRAM_SIZE]) {
    if (!mux->boot_counted || !mux->contacts_read) return false;
    if (!bl_link_transmit(&mux->link, frame, mux->now)) return false;
    mux->sent = mux->link.next.report.relays;
    return true;
}

uint16_t bl_relay_mux_outputs(const bl_relay_mux *mux) { return mux->link.heard.relays; }

bool bl_relay_mux_link_lamp(const bl_relay_mux *mux) {
    return mux->boot_counted && bl_link_fail_lamp(&mux->link, mux->now);
}

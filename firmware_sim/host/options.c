#include "options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "console.h"

static uint32_t whole(const char *key, const char *value, uint32_t low, uint32_t high) {
    uint32_t number;
    if (parse_number(value, low, high, &number)) return number;
    console_die("%s must be a whole number from %u to %u", key, (unsigned)low, (unsigned)high);
}

static bl_ms duration(const char *key, const char *value) {
    static const struct {
        const char *name;
        double milliseconds;
    } UNITS[] = {{"ms", 1}, {"s", 1e3}, {"min", 60e3}, {"h", 3600e3}};
    char *unit;
    double number = strtod(value, &unit);
    for (unsigned n = 0; n < LENGTH(UNITS); n++) {
        double ms = number * UNITS[n].milliseconds;
        if (!strcmp(unit, UNITS[n].name) && ms >= 1 && ms <= 3600e3) return (bl_ms)(ms + 0.5);
    }
    console_die("%s must be from 1ms to 1h, written like 300ms, 1.5s or 2min", key);
}

void apply_setting(bl_settings *settings, const char *assignment) {
    char key[32], value[32], extra;
    if (sscanf(assignment, "%31[a-z_]=%31s %c", key, value, &extra) != 2) {
        console_die("write --set KEY=VALUE, as in timeout=2s");
    } else if (!strcmp(key, "baud")) {
        settings->baud = whole(key, value, 0, 10000000);
    } else if (!strcmp(key, "cycle")) {
        settings->cycle = duration(key, value);
    } else if (!strcmp(key, "timeout")) {
        settings->timeout = duration(key, value);
    } else if (!strcmp(key, "cancel_time")) {
        settings->cancel_time = duration(key, value);
    } else if (!strcmp(key, "recover")) {
        settings->recover = (uint8_t)whole(key, value, 1, 100);
    } else if (!strcmp(key, "address")) {
        settings->address = (uint8_t)whole(key, value, 1, 255);
    } else if (!strcmp(key, "peer_address")) {
        settings->peer_address = (uint8_t)whole(key, value, 1, 255);
    } else if (!strcmp(key, "axle_reset")) {
        settings->preparatory_reset = !strcmp(value, "preparatory");
        if (!settings->preparatory_reset && strcmp(value, "direct")) {
            console_die("axle_reset must be direct or preparatory");
        }
    } else {
        console_die(
            "unknown setting '%s'; choose from baud, cycle, timeout, recover, address, "
            "peer_address, cancel_time, axle_reset",
            key);
    }
}

void check_settings(const bl_settings *settings) {
    unsigned telegram = bl_telegram_time(settings), round_trip = 2 * (settings->cycle + telegram);
    if (settings->address == settings->peer_address) {
        console_die("address and peer_address must differ");
    }
    if (settings->cycle < telegram) {
        console_die("cycle is shorter than one telegram, which takes %ums", telegram);
    }
    if (settings->timeout <= round_trip) {
        console_die("timeout would fail a healthy link: an echo can be %ums old", round_trip);
    }
}

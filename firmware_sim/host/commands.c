#include "commands.h"

#include <stdio.h>
#include <string.h>

#include "console.h"
#include "station/conditions.h"

enum { DEFAULT_AXLES = 24, MOST_AXLES = 1000, MOST_WORDS = MOST_BEATS + 2 };

// The words after the verb, ending in an empty one.
typedef const char *const *words;

static const char *const BUTTON_NAMES[BUTTONS] = {
    "bell", "tgt", "cancel", "cancel_coop", "reset", "reset_coop", "ackn", "shunt",
};

static bool is(const char *word, const char *wanted) { return !strcmp(word, wanted); }

static reply done_at(bl_ms moment) { return (reply){DONE, "done", moment}; }
static reply done(const bench *self) { return done_at(self->now); }
static reply refused(const char *reason) { return (reply){REFUSED, reason, 0}; }
static reply not_understood(void) { return (reply){NOT_UNDERSTOOD, NULL, 0}; }

// None, if any name is unknown.
static uint8_t buttons_named(words names) {
    uint8_t buttons = 0;
    for (; **names; names++) {
        unsigned button = 0;
        while (button < BUTTONS && !is(*names, BUTTON_NAMES[button])) button++;
        if (button == BUTTONS) return 0;
        buttons |= (uint8_t)(1u << button);
    }
    return buttons;
}

static reply press(bench *self, words rest) {
    if (!buttons_named(rest)) return not_understood();
    return done_at(hands_press(&self->hands, buttons_named(rest), self->now));
}

static reply hold(bench *self, words rest) {
    hands_hold(&self->hands, buttons_named(rest));
    return buttons_named(rest) ? done(self) : not_understood();
}

static reply release(bench *self, words rest) {
    hands_release(&self->hands, buttons_named(rest));
    return buttons_named(rest) ? done(self) : not_understood();
}

static reply bell(bench *self, words rest) {
    bl_bell_code code = {.groups = 0};
    uint32_t beats, in_all = 0;
    for (; **rest; rest++) {
        if (code.groups == BL_MOST_GROUPS || !parse_number(*rest, 1, 16, &beats)) break;
        code.beats[code.groups++] = (uint8_t)beats;
        in_all += beats;
    }
    if (**rest || !in_all || in_all > MOST_BEATS) return not_understood();
    if (self->hands.rung < self->hands.planned) {
        return refused("the last bell code is still being rung");
    }
    return done_at(hands_ring(&self->hands, &code, self->now));
}

static reply move(bench *self, bl_control control, words position, const char *normal,
                  const char *reverse) {
    bl_block *block = &self->station.block;
    bool reversed = is(position[0], reverse);
    if (!(reversed || is(position[0], normal)) || *position[1]) return not_understood();
    bool drawing_key = control == BL_SHUNT_KEY_OUT && reversed && !block->reversed[control];
    if (drawing_key && !bl_shunt_key_is_free(block)) {
        return refused(
            "the shunt key is locked: it needs the link up, the SM key in, "
            "the shunt button held, and TCF dark");
    }
    bl_block_move(block, control, reversed);
    return done(self);
}

static reply key(bench *self, words rest) {
    if (is(*rest, "sm")) return move(self, BL_SM_KEY_IN, rest + 1, "out", "in");
    if (is(*rest, "shunt")) return move(self, BL_SHUNT_KEY_OUT, rest + 1, "in", "out");
    return not_understood();
}

static reply signal_control(bench *self, words rest) {
    if (is(*rest, "lss")) return move(self, BL_LSS_OFF, rest + 1, "on", "off");
    if (is(*rest, "home")) return move(self, BL_HOME_OFF, rest + 1, "on", "off");
    return not_understood();
}

// On a single line, `on dispatch` and `on receive` both mean the only one.
static bool is_only_the_line(words rest) {
    if (!is(rest[0], "on")) return !*rest[0];
    return (is(rest[1], "dispatch") || is(rest[1], "receive")) && !*rest[2];
}

static reply train(bench *self, words rest) {
    bool enters = is(*rest, "enters");
    if (!enters && !is(*rest, "exits")) return not_understood();
    uint32_t axles = DEFAULT_AXLES;
    rest++;
    if (parse_number(*rest, 1, MOST_AXLES, &axles)) rest++;
    if (!is_only_the_line(rest)) return not_understood();
    bl_block_pass_axles(&self->station.block, (int16_t)(enters ? (int)axles : -(int)axles));
    return done(self);
}

static reply fault(bench *self, words rest) {
    uint32_t processor;
    if (is(*rest, "cpu") && parse_number(rest[1], 1, 3, &processor) && !*rest[2]) {
        self->failed_processors |= (uint8_t)(1u << processor);
    } else if (is(*rest, "readback") && !*rest[1]) {
        self->readback_fault = true;
    } else if (is(*rest, "lss") && !*rest[1]) {
        self->lss_failed = true;
    } else if (is(*rest, "axle_counter") && is_only_the_line(rest + 1)) {
        bl_block_fail_axle_counter(&self->station.block);
    } else {
        return not_understood();
    }
    return done(self);
}

static reply repair(bench *self, words rest) {
    if (**rest) return not_understood();
    self->failed_processors = 0;
    self->readback_fault = self->lss_failed = false;
    return done(self);
}

static reply reset(bench *self, words rest) {
    if (!is(*rest, "mux") || *rest[1]) return not_understood();
    self->mux_shut_down = !bench_mux_is_fit(self);
    return done(self);
}

static reply power(bench *self, words rest) {
    bool on = is(*rest, "on"), blank = on && is(rest[1], "blank");
    if (!(on || is(*rest, "off")) || *rest[1 + blank]) return not_understood();
    if (blank && self->powered) return refused("the power is on: switch it off first");
    if (on && !self->powered) bench_power_on(self, blank);
    if (!on && self->powered) bench_power_off(self);
    return done(self);
}

static const struct {
    const char *verb;
    reply (*act)(bench *self, words rest);
    const char *usage;
} COMMANDS[] = {
    {"press", press,
     "press BUTTON[+BUTTON]: bell tgt cancel cancel_coop reset reset_coop ackn shunt"},
    {"hold", hold, "hold BUTTON[+BUTTON]"},
    {"release", release, "release BUTTON[+BUTTON]"},
    {"bell", bell, "bell CODE, such as 2 or 6-1"},
    {"key", key, "key sm|shunt in|out"},
    {"signal", signal_control, "signal lss|home off|on"},
    {"train", train, "train enters|exits [AXLES]"},
    {"fault", fault, "fault cpu 1|2|3, or fault readback|lss|axle_counter"},
    {"repair", repair, "repair"},
    {"reset", reset, "reset mux"},
    {"power", power, "power off, or power on [blank]"},
};

reply obey(bench *self, char *line) {
    const char *word[MOST_WORDS + 1];
    const char *separators = strncmp(line + strspn(line, " "), "bell", 4) ? " +" : " -";
    for (unsigned n = 0; n < MOST_WORDS; n++) {
        word[n] = strtok(n ? NULL : line, separators);
        if (!word[n]) word[n] = "";
    }
    word[MOST_WORDS] = "";

    for (unsigned n = 0; n < LENGTH(COMMANDS); n++) {
        if (!is(word[0], COMMANDS[n].verb)) continue;
        if (!self->powered && COMMANDS[n].act != power) return refused("the power is off");
        reply answer = COMMANDS[n].act(self, word + 1);
        if (answer.outcome == DONE) bench_apply(self);
        if (answer.outcome == NOT_UNDERSTOOD) answer.reason = COMMANDS[n].usage;
        return answer;
    }
    return (reply){NOT_UNDERSTOOD, "help, for a list of the commands", 0};
}

void print_commands(void) {
    for (unsigned n = 0; n < LENGTH(COMMANDS); n++) printf("  %s\n", COMMANDS[n].usage);
}

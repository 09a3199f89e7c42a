// The Station sketch's core as a program: a pty is its serial port, and the console its panel.
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "commands.h"
#include "console.h"
#include "eeprom.h"
#include "indications.h"
#include "options.h"
#include "panel/contacts.h"
#include "port.h"

#define UNO_EEPROM 1024

static const char USAGE[] =
    "usage: station --pty PATH [--name A|B] [--state FILE] [--set KEY=VALUE]...\n"
    "\n"
    "A bpac-single-ser block station: by default B, starting blank.\n"
    "  --pty PATH    makes its serial port there\n"
    "  --state FILE  keeps its EEPROM in that file\n"
    "It takes commands on standard input; type help for a list.\n";

// The last value given for a flag, or NULL.
static const char *option(char **arguments, const char *flag) {
    const char *value = NULL;
    for (; *arguments; arguments += 2) {
        if (!strcmp(*arguments, flag)) value = arguments[1];
    }
    return value;
}

static void check_flags(char **arguments) {
    for (; *arguments; arguments += 2) {
        const char *flag = *arguments;
        bool known = !strcmp(flag, "--pty") || !strcmp(flag, "--name") ||
                     !strcmp(flag, "--state") || !strcmp(flag, "--set");
        if (!known) console_die("unknown option %s; try --help", flag);
        if (!arguments[1]) console_die("%s needs a value", flag);
    }
}

static bl_settings read_settings(char **arguments) {
    const char *name = option(arguments, "--name");
    bool at_a = name && !strcasecmp(name, "A");
    if (name && !at_a && strcasecmp(name, "B")) console_die("--name must be A or B");
    bl_settings settings = bl_default_settings(at_a ? 'A' : 'B');
    for (; *arguments; arguments += 2) {
        if (!strcmp(*arguments, "--set")) apply_setting(&settings, arguments[1]);
    }
    check_settings(&settings);
    return settings;
}

static void print_all(const indications *shown) {
    for (unsigned n = 0; n < shown->size; n++) {
        bool ends_row = n % 3 == 2 || n + 1 == shown->size;
        printf("%18s %-*s%s", shown->all[n].name, ends_row ? 0 : 14, shown->all[n].value,
               ends_row ? "\n" : "");
    }
}

static void print_changes(const bench *self, indications *shown) {
    indications before = *shown;
    read_indications(self, shown);
    for (unsigned n = 0; n < before.size; n++) {
        const indication *was = &before.all[n], *is = &shown->all[n];
        if (!is->is_link_counter && strcmp(was->value, is->value)) {
            printf("%9.3f %s %s -> %s\n", self->now / 1000.0, is->name, was->value, is->value);
        }
    }
}

// Returns when the next command may begin.
static bl_ms serve_console(bench *self, const indications *shown) {
    char verb[8], *line = console_line();
    if (!line || sscanf(line, "%7s", verb) != 1) return self->now;
    if (!strcmp(verb, "show")) {
        print_all(shown);
    } else if (!strcmp(verb, "help")) {
        print_commands();
        puts("  show");
    } else {
        reply answer = obey(self, line);
        if (answer.outcome == DONE) return answer.done_at;
        printf("%s %s\n", answer.outcome == REFUSED ? "refused:" : "error: write", answer.reason);
    }
    return self->now;
}

static void run(bench *self) {
    indications shown = {.size = 0};
    uint64_t began = console_milliseconds();
    bl_ms hands_free_at = 0;
    while (console_running()) {
        uint8_t bytes[4096];
        bench_advance(self, (bl_ms)(console_milliseconds() - began));
        bench_receive(self, bytes, (unsigned)port_read(bytes, sizeof bytes));
        print_changes(self, &shown);
        if (bl_reached(hands_free_at, self->now)) hands_free_at = serve_console(self, &shown);
        if (bench_transmit(self, bytes)) port_write(bytes, BL_TELEGRAM_SIZE);
        console_sleep(BL_SCAN_MS);
    }
}

int main(int count, char **arguments) {
    static bench self;
    arguments++;
    if (count == 2 && (!strcmp(*arguments, "--help") || !strcmp(*arguments, "-h"))) {
        return fputs(USAGE, stdout) < 0;
    }
    check_flags(arguments);
    const char *pty = option(arguments, "--pty");
    if (!pty) console_die("give --pty PATH, where the serial port is to be made; try --help");
    console_begin();
    self.settings = read_settings(arguments);
    self.eeprom = eeprom_open(option(arguments, "--state"), UNO_EEPROM);
    port_open(pty);
    bench_power_on(&self, false);

    bool at_a = self.settings.end == 'A';
    printf(
        "station %c is %s. For the other end, run:\n", self.settings.end,
        self.station.block.pairing == BL_BLANK ? "starting blank" : "carrying on from its state");
    printf("  blocklink station --name %c --instrument bpac-single-ser --link %s%s\n",
           at_a ? 'B' : 'A', *pty == '/' ? "" : "$PWD/", pty);
    run(&self);
    return 0;
}

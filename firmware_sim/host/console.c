#include "console.h"

#include <ctype.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define LONGEST_LINE 1024

static volatile sig_atomic_t stopping;

static void stop(int number) {
    (void)number;
    stopping = 1;
}

void console_begin(void) {
    struct sigaction action = {.sa_handler = stop};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    signal(SIGTTIN, SIG_IGN);  // in the background, reading the terminal would stop the process
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
}

bool console_running(void) { return !stopping; }

char *console_line(void) {
    static char line[LONGEST_LINE + 1];
    static size_t length;
    static bool too_long;
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    while (poll(&input, 1, 0) > 0) {
        unsigned char letter = '\n';
        if (read(STDIN_FILENO, &letter, 1) != 1 && !length) return NULL;
        if (letter == '\n') {
            if (too_long) printf("error: a command may be at most %d bytes long\n", LONGEST_LINE);
            line[too_long ? 0 : length] = '\0';
            length = too_long = false;
            return line;
        }
        too_long = length == LONGEST_LINE;
        if (!too_long) line[length++] = (char)(iscntrl(letter) ? ' ' : tolower(letter));
    }
    return NULL;
}

uint64_t console_milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

void console_sleep(unsigned milliseconds) { poll(NULL, 0, (int)milliseconds); }

void console_die(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(2);
}

bool parse_number(const char *word, uint32_t low, uint32_t high, uint32_t *number) {
    if (!word || !*word || word[strspn(word, "0123456789")]) return false;
    unsigned long long value = strtoull(word, NULL, 10);
    *number = (uint32_t)value;
    return low <= value && value <= high;
}

size_t parse_hex(const char *hex, uint8_t *bytes, size_t room) {
    size_t size = 0;
    for (; hex && size < room && hex[0] && hex[1]; hex += 2) {
        char pair[] = {hex[0], hex[1], '\0'};
        bytes[size++] = (uint8_t)strtoul(pair, NULL, 16);
    }
    return size;
}

void print_hex(const uint8_t *bytes, size_t size) {
    while (size--) printf("%02x", *bytes++);
}

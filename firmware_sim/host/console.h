// What the programs here share as processes: typed lines, the clock, errors and Ctrl-C.
#ifndef CONSOLE_H
#define CONSOLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

void console_begin(void);

// False after Ctrl-C or SIGTERM.
bool console_running(void);

// The next whole line on standard input, in lower case, or NULL if there is none yet.
// The end of the input ends nothing else, so a program can run in the background.
char *console_line(void);

uint64_t console_milliseconds(void);
void console_sleep(unsigned milliseconds);

// Prints the message, and exits with status 2.
void console_die(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));

// False unless `word` is a whole number from `low` to `high`. It may be NULL.
bool parse_number(const char *word, uint32_t low, uint32_t high, uint32_t *number);

// How many bytes the hex digits gave. `hex` may be NULL.
size_t parse_hex(const char *hex, uint8_t *bytes, size_t room);
void print_hex(const uint8_t *bytes, size_t size);

#endif

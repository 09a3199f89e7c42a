#include "eeprom.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "console.h"

static uint8_t image[LARGEST_EEPROM];
static int file = -1;

static bool image_ready(void) { return true; }

static uint8_t image_read(uint16_t address) { return image[address]; }

// A byte that the file refuses does not read back, which is how a worn cell looks too.
static void image_write(uint16_t address, uint8_t byte) {
    if (file < 0 || pwrite(file, &byte, 1, address) == 1) image[address] = byte;
}

static bool image_flush(void) { return file < 0 || !fsync(file); }

static uint32_t random_number(void) {
    uint32_t number = 0;
    FILE *source = fopen("/dev/urandom", "rb");
    if (!source || fread(&number, sizeof number, 1, source) != 1) console_die("no /dev/urandom");
    fclose(source);
    return number;
}

static void open_file(const char *path, uint16_t size) {
    file = open(path, O_RDWR | O_CREAT, 0666);
    if (file < 0) console_die("cannot open %s: %s", path, strerror(errno));
    if (lockf(file, F_TLOCK, 0)) console_die("%s is in use by another program", path);
    off_t found = lseek(file, 0, SEEK_END);
    if (found && found != size) console_die("%s is not an EEPROM image of %u bytes", path, size);
    if ((found ? pread(file, image, size, 0) : pwrite(file, image, size, 0)) != size) {
        console_die("cannot use %s: %s", path, strerror(errno));
    }
}

bl_eeprom eeprom_open(const char *path, uint16_t size) {
    memset(image, 0xFF, size);
    if (path) open_file(path, size);
    return (bl_eeprom){size, random_number(), image_ready, image_read, image_write, image_flush};
}

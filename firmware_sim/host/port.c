#include "port.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "console.h"

static int master = -1;
static const char *link_path;

static void remove_link(void) { unlink(link_path); }

// A killed process leaves its link behind, and its pty's number may since have been reused.
static void remove_stale_link(const char *path) {
    char target[64] = "";
    struct stat link, device;
    if (lstat(path, &link) || readlink(path, target, sizeof target - 1) < 0) return;
    if (strncmp(target, "/dev/pts/", 9) && strncmp(target, "/dev/ttys", 9)) return;
    if (!stat(path, &device) && device.st_ctime <= link.st_mtime) {
        console_die("cannot make %s: another program has a port there", path);
    }
    unlink(path);
}

static bool make_raw(const char *device) {
    struct termios raw;
    int slave = open(device, O_RDWR | O_NOCTTY);
    if (slave < 0 || tcgetattr(slave, &raw)) return false;
    raw.c_iflag = raw.c_oflag = raw.c_lflag = 0;
    return !tcsetattr(slave, TCSANOW, &raw) && !close(slave);
}

void port_open(const char *path) {
    remove_stale_link(path);
    master = posix_openpt(O_RDWR | O_NOCTTY);
    bool made = master >= 0 && !grantpt(master) && !unlockpt(master) && make_raw(ptsname(master)) &&
                !fcntl(master, F_SETFL, O_NONBLOCK) && !symlink(ptsname(master), path);
    if (!made) console_die("cannot make %s: %s", path, strerror(errno));
    link_path = path;
    atexit(remove_link);
}

size_t port_read(uint8_t *bytes, size_t room) {
    ssize_t size = read(master, bytes, room);
    return size > 0 ? (size_t)size : 0;
}

void port_write(const uint8_t *bytes, size_t size) {
    struct pollfd port = {.fd = master, .events = POLLOUT};
    bool has_reader = poll(&port, 1, 0) > 0 && port.revents == POLLOUT;
    ssize_t written = has_reader ? write(master, bytes, size) : 0;
    (void)written;  // a reader that has stalled loses bytes, and the CRC tells it so
}

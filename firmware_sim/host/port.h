// A virtual serial port, linked at a path for as long as the process lives.
#ifndef PORT_H
#define PORT_H

#include <stddef.h>
#include <stdint.h>

void port_open(const char *path);

// Neither waits. What is written while no program has the port open is lost, as on a wire.
size_t port_read(uint8_t *bytes, size_t room);
void port_write(const uint8_t *bytes, size_t size);

#endif

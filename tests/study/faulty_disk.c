/* Preloaded, this makes every file lock fail with errno LOCK_ERRNO, as on Lustre without `flock`,
   and every read of a file whose name ends in UNREADABLE fail with READ_ERRNO. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int fails(const char *variable) {
    const char *number = getenv(variable);
    if (number) errno = atoi(number);
    return number != NULL;
}

int flock(int fd, int operation) {
    return fails("LOCK_ERRNO") ? -1 : syscall(SYS_flock, fd, operation);
}

int fcntl(int fd, int command, ...) {
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    int locks = command == F_SETLK || command == F_SETLKW || command == F_OFD_SETLK;
    return locks && fails("LOCK_ERRNO") ? -1 : syscall(SYS_fcntl, fd, command, argument);
}

int fcntl64(int fd, int command, ...) __attribute__((alias("fcntl")));

ssize_t read(int fd, void *buffer, size_t size) {
    const char *end = getenv("UNREADABLE");
    char link[64], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    ssize_t rest = end ? readlink(link, path, sizeof path - 1) - (ssize_t)strlen(end) : -1;
    if (rest >= 0 && !strcmp(path + rest, end) && fails("READ_ERRNO")) return -1;
    return syscall(SYS_read, fd, buffer, size);
}

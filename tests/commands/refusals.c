/* Preloaded into a command, this refuses one call of the system: the REFUSE_NUMBER-th of the kind REFUSE_KIND.
 * It creates the file "refused" when it does. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

void *__libc_malloc(size_t);
void *__libc_calloc(size_t, size_t);
void *__libc_realloc(void *, size_t);

static const char *refused_kind = "";
static atomic_long calls_left;
static int (*real_pthread_create)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

__attribute__((constructor)) static void arm(void) {
    real_pthread_create = dlsym(RTLD_NEXT, "pthread_create");
    calls_left = atol(getenv("REFUSE_NUMBER"));
    refused_kind = getenv("REFUSE_KIND");
}

static int refuses(const char *kind) {
    if (strcmp(kind, refused_kind) != 0 || --calls_left != 0) return 0;
    close(open("refused", O_CREAT | O_WRONLY, 0600));
    errno = ENOMEM;
    return 1;
}

void *malloc(size_t bytes) { return refuses("allocation") ? NULL : __libc_malloc(bytes); }
void *calloc(size_t count, size_t bytes) { return refuses("allocation") ? NULL : __libc_calloc(count, bytes); }
void *realloc(void *old, size_t bytes) { return refuses("allocation") ? NULL : __libc_realloc(old, bytes); }

/* Rust maps a stack for signals and guards it before `main`, where no program can handle a refusal.
 * It maps with `mmap64`, so the first call of `mmap` is ours. */
static int has_started;

void *mmap(void *address, size_t bytes, int protection, int flags, int file, off_t offset) {
    has_started = 1;
    if (refuses("mapping")) return MAP_FAILED;
    return (void *)syscall(SYS_mmap, address, bytes, protection, flags, file, offset);
}

int mprotect(void *address, size_t bytes, int protection) {
    return has_started && refuses("protection") ? -1 : syscall(SYS_mprotect, address, bytes, protection);
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*work)(void *), void *argument) {
    return refuses("thread") ? EAGAIN : real_pthread_create(thread, attributes, work, argument);
}

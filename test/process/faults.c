// Injects faults from outside the product, through LD_PRELOAD. Calls fail only on the pool's
// threads, and errors strike only files with "victim" in their path.
//
//   FAULT="<call> <errno>"   The call fails with that errno. EINTR strikes every other time.
//   FAULT="short 0"          Reads and writes move at most 1000 bytes.
//   FAULT="fat <errno>"      link and fchmod fail, as on exFAT, on any thread.
//   FAULT="folder <errno>"   fsync fails for folders.
//   FAULT="d_type 0"         Directory entries come without types.
//   FAULT="thread <n>"       The addon may create only n threads.
//   FAULT="malloc <bytes>"   The addon's allocations of that size and more fail, as does any
//                            mmap on the pool's threads.
//   FAULT="trace 0"          fsync and rename are logged to the file named by TRACE.
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static char fault[16];
static int parameter;

__attribute__((constructor)) static void read_fault(void) {
  if (getenv("FAULT")) sscanf(getenv("FAULT"), "%15s %d", fault, &parameter);
}

static int on_pool(const char* name) {
  char thread[16] = "";
  if (strcmp(fault, name) != 0 || prctl(PR_GET_NAME, thread) != 0) return 0;
  return strcmp(thread, "batchfs-exec") == 0 || strcmp(name, "fat") == 0;
}

static int from_addon(const char* name, void* caller) {
  Dl_info where;
  return strcmp(fault, name) == 0 && dladdr(caller, &where) &&
         strstr(where.dli_fname, "batchfs.node");
}

static const char* path_of(int fd) {
  static __thread char path[4096];
  char link[32];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  const ssize_t length = readlink(link, path, sizeof path - 1);
  path[length < 0 ? 0 : length] = '\0';
  return path;
}

static const char* joined(int folder, const char* name) {
  static __thread char path[8192];
  snprintf(path, sizeof path, "%s/%s", folder < 0 ? "." : path_of(folder), name);
  return path;
}

static int fails(const char* name, const char* path, int fd) {
  static __thread int calls;
  if (!on_pool(name)) return 0;
  const int strikes =
      parameter == EINTR ? calls++ % 2 == 0 : strstr(path ? path : path_of(fd), "victim") != NULL;
  if (strikes) errno = parameter;
  return strikes;
}

static size_t shortened(size_t size) { return on_pool("short") && size > 1000 ? 1000 : size; }

static void trace(const char* call, const char* path) {
  FILE* log = on_pool("trace") ? fopen(getenv("TRACE"), "a") : NULL;
  if (log == NULL) return;
  fprintf(log, "%s %s\n", call, path);
  fclose(log);
}

int open64(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const int mode = va_arg(rest, int);
  va_end(rest);
  return fails("open", path, -1) ? -1 : REAL(open64)(path, flags, mode);
}

int openat64(int folder, const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const int mode = va_arg(rest, int);
  va_end(rest);
  return fails("open", joined(folder, path), -1) ? -1 : REAL(openat64)(folder, path, flags, mode);
}

int link(const char* from, const char* to) {
  return fails("fat", to, -1) ? -1 : REAL(link)(from, to);
}

int linkat(int from_folder, const char* from, int folder, const char* to, int flags) {
  return fails("fat", joined(folder, to), -1) ? -1
                                              : REAL(linkat)(from_folder, from, folder, to, flags);
}

int fchmod(int fd, mode_t mode) { return fails("fat", NULL, fd) ? -1 : REAL(fchmod)(fd, mode); }

ssize_t read(int fd, void* bytes, size_t size) {
  return fails("read", NULL, fd) ? -1 : REAL(read)(fd, bytes, shortened(size));
}

ssize_t pread64(int fd, void* bytes, size_t size, off64_t at) {
  return fails("read", NULL, fd) ? -1 : REAL(pread64)(fd, bytes, shortened(size), at);
}

ssize_t write(int fd, const void* bytes, size_t size) {
  return fails("write", NULL, fd) ? -1 : REAL(write)(fd, bytes, shortened(size));
}

int fsync(int fd) {
  struct stat status;
  trace("fsync", path_of(fd));
  if (fstat(fd, &status) == 0 && S_ISDIR(status.st_mode) && fails("folder", NULL, fd)) return -1;
  return fails("fsync", NULL, fd) ? -1 : REAL(fsync)(fd);
}

int renameat(int from_folder, const char* from, int folder, const char* to) {
  trace("rename", to);
  return fails("rename", joined(folder, to), -1) ? -1
                                                 : REAL(renameat)(from_folder, from, folder, to);
}

// As in Linux, the descriptor is gone even when close fails.
int close(int fd) {
  const int failed = fails("close", NULL, fd);
  const int result = REAL(close)(fd);
  if (failed) errno = parameter;
  return failed ? -1 : result;
}

long syscall(long number, ...) {
  long a[6];
  va_list rest;
  va_start(rest, number);
  for (int i = 0; i < 6; i++) a[i] = va_arg(rest, long);
  va_end(rest);
  if (number == SYS_statx && fails("statx", "victim", -1)) return -1;
  const long result = REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
  if (number == SYS_getdents64 && on_pool("d_type")) {
    for (long at = 0; at < result; at += ((struct dirent64*)(a[1] + at))->d_reclen) {
      ((struct dirent64*)(a[1] + at))->d_type = DT_UNKNOWN;
    }
  }
  return result;
}

int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*run)(void*),
                   void* argument) {
  static atomic_int created;
  if (from_addon("thread", __builtin_return_address(0)) && created++ >= parameter) return EAGAIN;
  return REAL(pthread_create)(thread, attributes, run, argument);
}

// glibc's own entry points, because dlsym itself allocates.
void* __libc_malloc(size_t);
void* __libc_realloc(void*, size_t);

static int exhausted(size_t size, void* caller) {
  return size >= (size_t)parameter && from_addon("malloc", caller);
}

void* malloc(size_t size) {
  return exhausted(size, __builtin_return_address(0)) ? NULL : __libc_malloc(size);
}

void* realloc(void* old, size_t size) {
  return exhausted(size, __builtin_return_address(0)) ? NULL : __libc_realloc(old, size);
}

void* mmap64(void* address, size_t size, int protection, int flags, int fd, off64_t at) {
  if (on_pool("malloc") || exhausted(size, __builtin_return_address(0))) return MAP_FAILED;
  return REAL(mmap64)(address, size, protection, flags, fd, at);
}

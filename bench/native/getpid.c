// The three ways to make getpid calls that the request area is compared with.
#define _GNU_SOURCE
#include <node_api.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static napi_value first_argument(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value argument;
  napi_get_cb_info(env, info, &count, &argument, NULL, NULL);
  return argument;
}

static napi_value number(napi_env env, long value) {
  napi_value result;
  napi_create_int64(env, value, &result);
  return result;
}

// loop(n): n calls from C. Returns how many succeeded.
static napi_value loop(napi_env env, napi_callback_info info) {
  uint32_t calls = 0, succeeded = 0;
  napi_get_value_uint32(env, first_argument(env, info), &calls);
  while (calls-- > 0) succeeded += syscall(SYS_getpid) > 0;
  return number(env, succeeded);
}

// once(): one call for one crossing.
static napi_value once(napi_env env, napi_callback_info info) {
  (void)info;
  return number(env, syscall(SYS_getpid));
}

struct item {
  napi_async_work work;
  napi_ref callback;
  long pid;
};

static void execute(napi_env env, void* item) {
  (void)env;
  ((struct item*)item)->pid = syscall(SYS_getpid);
}

static void complete(napi_env env, napi_status status, void* data) {
  (void)status;
  struct item* item = data;
  napi_value callback, pid = number(env, item->pid);
  napi_get_reference_value(env, item->callback, &callback);
  napi_call_function(env, callback, callback, 1, &pid, NULL);
  napi_delete_reference(env, item->callback);
  napi_delete_async_work(env, item->work);
  free(item);
}

// queue(callback): one call as one libuv work item.
static napi_value queue(napi_env env, napi_callback_info info) {
  struct item* item = malloc(sizeof *item);
  napi_value name;
  napi_create_string_latin1(env, "getpid", NAPI_AUTO_LENGTH, &name);
  napi_create_reference(env, first_argument(env, info), 1, &item->callback);
  napi_create_async_work(env, NULL, name, execute, complete, item, &item->work);
  napi_queue_async_work(env, item->work);
  return NULL;
}

// threadNanos(): the calling thread's CPU time.
static napi_value thread_nanos(napi_env env, napi_callback_info info) {
  (void)info;
  struct timespec time;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return number(env, time.tv_sec * 1000000000L + time.tv_nsec);
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor methods[] = {
      {.utf8name = "loop", .method = loop},
      {.utf8name = "once", .method = once},
      {.utf8name = "queue", .method = queue},
      {.utf8name = "threadNanos", .method = thread_nanos},
  };
  napi_define_properties(env, exports, sizeof methods / sizeof *methods, methods);
  return exports;
}

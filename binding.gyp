{
  "targets": [
    {
      "target_name": "batchfs",
      "sources": [
        "native/binding/addon.cc",
        "native/memory/arena.cc",
        "native/engine/async_syscall.cc",
        "native/engine/crew.cc",
        "native/memory/huge_pages.cc",
        "native/binding/loop_link.cc",
        "native/memory/regions.cc",
        "native/area/request_area.cc",
        "native/engine/supervisor.cc",
        "native/ops/call.cc",
        "native/ops/copy.cc",
        "native/ops/descriptor.cc",
        "native/ops/directory.cc",
        "native/ops/path.cc",
        "native/ops/read.cc",
        "native/ops/stat.cc",
        "native/ops/table.cc",
        "native/ops/write.cc"
      ],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags_cc!": ["-fno-exceptions", "-std=gnu++20"],
      "cflags!": ["-Wno-unused-parameter"],
      "cflags_cc": ["-std=gnu++17", "-fexceptions", "-fvisibility=hidden", "-ffunction-sections"],
      "ldflags": [
        "-static-libstdc++",
        "-static-libgcc",
        "-Wl,--exclude-libs,ALL",
        "-Wl,--gc-sections",
        # A blocked exec_thread can outlive the Worker that loaded the addon, so its code must stay.
        "-Wl,-z,nodelete"
      ]
    }
  ]
}

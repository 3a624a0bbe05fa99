# Compiles NEST's sources in groups, which spares parsing its headers a hundred times.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 24)
foreach(unguarded nest_impl.h secondary_event_impl.h)
  file(APPEND "${CMAKE_SOURCE_DIR}/nestkernel/${unguarded}" "\n#pragma once\n")
endforeach()

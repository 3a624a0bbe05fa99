// A NumPy array that Python passes to a device by its address. It is valid during one set_status.
#pragma once

#include <optional>

#include "dictionary.h"

namespace {

template <class T>
struct HandedOver {
  const T* data;
  long rows, columns;

  static std::optional<HandedOver> from(const Dictionary& status) {
    if (not status.known("address")) return std::nullopt;
    return HandedOver{reinterpret_cast<const T*>(status.get<long>("address")), status.get<long>("rows"),
                      status.get<long>("columns")};
  }
};

}  // namespace

// Includes every kernel once more, to learn its arguments' names, types and offsets from the
// compiler. No kernel runs from here.
#include "host/layouts.hpp"

#include <cxxabi.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>
#include <type_traits>
#include <typeinfo>

// The binding compiles only if the list has as many distinct names as the struct has fields, and
// the call only if each of them is one. So a list cannot be out of date.
#define FIELDS(...)                                 \
  template <class Visit>                            \
  void visit_fields(Visit visit) {                  \
    {                                               \
      [[maybe_unused]] auto& [__VA_ARGS__] = *this; \
    }                                               \
    visit(#__VA_ARGS__, __VA_ARGS__);               \
  }

namespace {
Layouts& layouts() {
  static Layouts all;
  return all;
}

std::string after_last(char separator, const std::string& text) {
  return text.substr(text.rfind(separator) + 1);
}

template <class T>
std::string class_name() {
  char* const demangled = abi::__cxa_demangle(typeid(T).name(), nullptr, nullptr, nullptr);
  const std::string name = after_last(':', demangled);
  std::free(demangled);
  return name;
}

template <class T>
std::string describe_struct();

template <class T>
std::string describe_type() {
  if constexpr (std::is_same_v<T, int>) {
    return "i32";
  } else if constexpr (std::is_same_v<T, long long>) {
    return "i64";
  } else if constexpr (std::is_same_v<T, double>) {
    return "double";
  } else if constexpr (std::is_same_v<T, float>) {
    return "float";
  } else if constexpr (std::is_void_v<T>) {
    return "void";
  } else {
    return describe_struct<T>();
  }
}

// To Python, a Table or a Global is the pointer that it holds.
template <class Field>
auto unwrapped(const Field& field) {
  if constexpr (requires { field.items; }) {
    return std::type_identity<decltype(field.items)>{};
  } else {
    return std::type_identity<std::remove_extent_t<Field>>{};
  }
}

// Takes the field's name from the front of a list with commas.
template <class Field>
FieldLayout describe_field(std::istream& names, const void* holder, const Field& field) {
  using Item = typename decltype(unwrapped(field))::type;
  FieldLayout layout;
  std::getline(names >> std::ws, layout.name, ',');
  layout.type = describe_type<std::remove_const_t<std::remove_pointer_t<Item>>>();
  layout.pointer = std::is_pointer_v<Item>;
  layout.length = std::extent_v<Field>;
  layout.offset = reinterpret_cast<const char*>(&field) - static_cast<const char*>(holder);
  return layout;
}

// Lists a struct and all that it holds or points to, and returns its name.
template <class T>
std::string describe_struct() {
  T sample{};
  StructLayout layout{sizeof(T), {}};
  sample.visit_fields([&](const char* list, const auto&... fields) {
    std::istringstream names(list);
    (layout.fields.push_back(describe_field(names, &sample, fields)), ...);
  });
  std::ranges::sort(layout.fields, {}, &FieldLayout::offset);
  layouts().structs[class_name<T>()] = layout;
  return class_name<T>();
}

template <class Arguments, class Model>
bool describe_kernel(const char* name, const char* path, const char* model) {
  const std::map<bool, int> resident{{false, Arguments::template RESIDENT<Model, false>},
                                     {true, Arguments::template RESIDENT<Model, true>}};
  layouts().kernels[name] = {describe_struct<Arguments>(), after_last('/', path), model, resident};
  return true;
}

#define ENTRY(name, Arguments, Model)      \
  [[maybe_unused]] const bool has_##name = \
      describe_kernel<Arguments, Model>(#name, __FILE__, #Model);

#include "all.hpp"
#include "host/probe.hpp"
#include "host/serial.hpp"
}  // namespace

const Layouts& compiled_layouts() {
  describe_struct<Launch>();
  layouts().fingerprint = FINGERPRINT;
  return layouts();
}

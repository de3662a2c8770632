// Packs a kernel's arguments from Python objects, for every back end. A generation of a small
// population is many short launches, and packing them in Python took longer than running them.
// gpusolve/backends/declarations.py makes one Packer for each struct.
#pragma once
#include <nanobind/nanobind.h>

#include <cstring>
#include <string>
#include <vector>

namespace nb = nanobind;

// Refuses an array that is not contiguous, or not on the host.
inline std::uintptr_t host_address(nb::handle array) {
  Py_buffer view;
  if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_SIMPLE)) {
    PyErr_Clear();
    throw nb::type_error("a CPU kernel takes contiguous NumPy arrays");
  }
  PyBuffer_Release(&view);
  return reinterpret_cast<std::uintptr_t>(view.buf);
}

class Packer {
 public:
  explicit Packer(std::string name) : name_(std::move(name)) {}

  // `kind` is 'q' or 'd' for a number, 'P' for a pointer to items of the dtype `detail` (any, if
  // that is None), or 'S' for a struct that the Packer `detail` packs. `length` is 0 for no array.
  void add(nb::str name, char kind, std::size_t length, nb::object detail) {
    const Packer* inner = kind == 'S' ? nb::cast<const Packer*>(detail) : nullptr;
    fields_.push_back({name, kind, length, detail, inner, size_});
    size_ += (inner ? inner->size_ : 8) * (length ? length : 1);
  }

  // From a dictionary of all the fields, a sequence of them, or bytes packed before.
  nb::bytes pack(nb::handle values, nb::handle address) const {
    std::string packed(size_, '\0');
    write(values, address, packed.data());
    return nb::bytes(packed.data(), size_);
  }

 private:
  struct Field {
    nb::str name;
    char kind;
    std::size_t length;
    nb::object detail;
    const Packer* inner;
    std::size_t offset;
  };

  void write(nb::handle values, nb::handle address, char* out) const {
    const bool packed = PyBytes_Check(values.ptr()), named = PyDict_Check(values.ptr());
    if (nb::len(values) != (packed ? size_ : fields_.size()))
      throw nb::type_error(("the wrong number of fields for " + name_).c_str());
    if (packed) return void(std::memcpy(out, PyBytes_AsString(values.ptr()), size_));
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      const Field& field = fields_[k];
      const nb::object value = named ? nb::object(values[field.name]) : nb::object(values[k]);
      const std::size_t count = field.length ? nb::len(value) : 0;
      if (count > field.length) throw nb::type_error(("too many items for " + name_).c_str());
      if (!field.length) write_one(field, value, address, out + field.offset);
      for (std::size_t j = 0, width = field.inner ? field.inner->size_ : 8; j < count; ++j)
        write_one(field, value[j], address, out + field.offset + j * width);
    }
  }

  void write_one(const Field& field, nb::handle value, nb::handle address, char* out) const {
    const auto put = [out](auto word) { std::memcpy(out, &word, 8); };
    if (field.kind == 'S') return field.inner->write(value, address, out);
    if (field.kind == 'q') put(PyLong_AsLongLong(value.ptr()));
    if (field.kind == 'd') put(PyFloat_AsDouble(value.ptr()));
    if (PyErr_Occurred()) throw nb::python_error();
    if (field.kind != 'P' || value.is_none()) return;
    if (!field.detail.is_none()) {
      const nb::object found = value.attr(dtype_);
      if (!found.is(field.detail) && !found.equal(field.detail))
        throw nb::type_error(
            nb::str("{} must hold {}, not {}").format(field.name, field.detail, found).c_str());
    }
    put(nb::cast<unsigned long long>(address(value)));
  }

  std::string name_;
  std::vector<Field> fields_;
  std::size_t size_ = 0;
  nb::object dtype_ = nb::steal(PyUnicode_InternFromString("dtype"));
};

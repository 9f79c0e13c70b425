#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>

namespace rarefy {

/// A zeroed array aligned for any vector instruction, in huge pages when it is large.
template <class T>
class AlignedArray {
 public:
  AlignedArray() = default;
  explicit AlignedArray(std::size_t size) : size_(size) {
    constexpr std::size_t cache_line = 64;
    constexpr std::size_t huge_page = std::size_t{2} << 20;
    const std::size_t alignment = size * sizeof(T) >= huge_page / 2 ? huge_page : cache_line;
    const std::size_t bytes = (size * sizeof(T) / alignment + 1) * alignment;
    values_.reset(static_cast<T*>(std::aligned_alloc(alignment, bytes)));
    if (!values_) throw std::bad_alloc();
    if (alignment == huge_page) {
      // The last page is not full, and would be held whole.
      madvise(values_.get(), bytes - huge_page, MADV_HUGEPAGE);
      // Linux then gives pages of zeros, and only when they are first used.
      if (madvise(values_.get(), bytes, MADV_DONTNEED) == 0) return;
    }
    std::fill_n(values_.get(), size, T{});
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  T* data() { return values_.get(); }
  [[nodiscard]] const T* data() const { return values_.get(); }
  T& operator[](std::size_t index) { return data()[index]; }
  const T& operator[](std::size_t index) const { return data()[index]; }

 private:
  struct Free {
    void operator()(T* values) const { std::free(values); }
  };

  std::unique_ptr<T, Free> values_;
  std::size_t size_ = 0;
};

/// Equal blocks, one after another: block i is the distribution of cell or slot i.
template <class T>
class BlockArray {
 public:
  BlockArray() = default;
  /// The spare values let a vector load run past the end of the last block.
  BlockArray(std::size_t blocks, std::size_t block_size)
      : values_(blocks * block_size + 16), block_size_(block_size) {}

  T* operator[](std::size_t block) { return values_.data() + block * block_size_; }
  const T* operator[](std::size_t block) const { return values_.data() + block * block_size_; }

 private:
  AlignedArray<T> values_;
  std::size_t block_size_ = 0;
};

}  // namespace rarefy

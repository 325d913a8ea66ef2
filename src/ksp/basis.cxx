#include "ksp/basis.hpp"

#include "kernels/kernels.hpp"

namespace shifttg
{

using kernels::best;

StoredVector::StoredVector(std::size_t size, Storage storage) : storage_(storage)
{
  if (storage == Storage::Single) single_ = ComplexArray<float>(size);
  else double_ = ComplexArray<double>(size);
}

Scalar StoredVector::dot(std::size_t first, std::size_t count, const Scalar *w) const
{
  return storage_ == Storage::Single ? best<float>().dot(count, &single_[first], w)
                                     : best<double>().dot(count, &double_[first], w);
}

void StoredVector::addTo(std::size_t first, std::size_t count, Scalar factor, Scalar *w) const
{
  if (storage_ == Storage::Single) best<float>().axpy(count, factor, &single_[first], w);
  else best<double>().axpy(count, factor, &double_[first], w);
}

void StoredVector::store(std::size_t first, std::size_t count, double factor, const Scalar *w)
{
  if (storage_ == Storage::Single) best<float>().narrow(count, factor, w, &single_[first]);
  else best<double>().narrow(count, factor, w, &double_[first]);
}

void StoredVector::load(std::size_t first, std::size_t count, Scalar *w) const
{
  if (storage_ == Storage::Single) best<float>().widen(count, 1, &single_[first], w);
  else best<double>().widen(count, 1, &double_[first], w);
}

StoredVector VectorPool::take(Storage storage)
{
  std::vector<StoredVector> &spare = spare_[static_cast<int>(storage)];
  // After a restart the double vectors of the first steps lie idle.
  if (auto &idle = spare_[static_cast<int>(Storage::Double)]; spare.empty() && !idle.empty()) idle.pop_back();
  if (spare.empty()) return {size_, storage};
  StoredVector vector = std::move(spare.back());
  spare.pop_back();
  return vector;
}

void VectorPool::giveBack(StoredVector vector) { spare_[static_cast<int>(vector.storage())].push_back(std::move(vector)); }

void VectorPool::giveBack(std::vector<StoredVector> &vectors)
{
  for (StoredVector &vector : vectors) giveBack(std::move(vector));
  vectors.clear();
}

} // namespace shifttg

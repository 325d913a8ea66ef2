#include "scalars/form.hpp"

namespace shifttg
{

Form Form::single(MPI_Comm comm, PetscInt rows)
{
  collectively(comm, [&] {
    if (static_cast<double>(rows) > 1e9) fail(PETSC_ERR_SUP, "One rank holds ", rows, " rows: use more ranks");
  });
  Form form;
  form.comm_ = comm;
  form.rows_ = rows;
  form.size_ = static_cast<Index>(rows);
  return form;
}

Form Form::own(MPI_Comm comm, PetscInt unknowns)
{
  return *arranged(complexPetsc ? Arrangement::Single : Arrangement::Interleaved, comm, rowsAnUnknown * unknowns);
}

Form::Form(Arrangement arrangement, MPI_Comm comm, Index unknowns, std::vector<PetscInt> places)
    : comm_(comm), arrangement_(arrangement), size_(unknowns), rows_(static_cast<PetscInt>(places.size()))
{
  const GhostedLayout layout(comm, 2 * unknowns);
  auto pairs = std::make_shared<Pairs>();
  pairs->firstUnknown = layout.first() / 2;
  pairs->rowAt.assign(layout.owned(), -1);
  std::vector<PetscInt> elsewhere;
  bool inOrder = rows_ == layout.owned();
  for (Index row = 0; row < rows_; ++row) {
    inOrder = inOrder && places[row] == layout.first() + row;
    if (layout.owns(places[row])) {
      pairs->rowAt[places[row] - layout.first()] = row;
    } else {
      pairs->leaving.push_back(row);
      elsewhere.push_back(places[row]);
    }
  }
  pairs->exchange = layout.exchangeFor(elsewhere);
  pairs->inOrder = !onAnyRank(comm, !inOrder);
  pairs->places = std::move(places);
  pairs_ = std::move(pairs);
}

std::optional<Form> Form::arranged(Arrangement arrangement, MPI_Comm comm, PetscInt rows)
{
  const Form unpaired = single(comm, rows);
  if (arrangement == Arrangement::Single) return unpaired;
  const PetscInt first = sumBelow(comm, rows), total = allReduce(comm, rows, MPI_SUM);
  const bool onRanks = arrangement == Arrangement::StackedOnRanks;
  if (arrangement == Arrangement::Listed || total % 2 || onAnyRank(comm, onRanks && rows % 2)) return std::nullopt;
  // Each stack is the rows from `start`, and then as many again.
  const PetscInt start = onRanks ? first : 0, half = (onRanks ? rows : total) / 2;
  std::vector<PetscInt> places(rows);
  for (PetscInt row = first; row < first + rows; ++row)
    places[row - first] = arrangement == Arrangement::Interleaved ? row
                          : row < start + half                    ? start + 2 * (row - start)
                                                                  : start + 2 * (row - start - half) + 1;
  // A rank gets half as many unknowns as it has rows, wherever their parts are.
  return Form(arrangement, comm, static_cast<Index>((first + rows + 1) / 2 - (first + 1) / 2), std::move(places));
}

std::optional<Form> Form::listed(MPI_Comm comm, PetscInt rows, const std::array<std::vector<PetscInt>, 2> &parts)
{
  const PetscInt first = sumBelow(comm, single(comm, rows).rows());
  std::vector<PetscInt> places(rows, -1);
  std::array<PetscInt, 2> totals{};
  for (int part = 0; part < 2; ++part) {
    const auto count = static_cast<PetscInt>(parts[part].size());
    PetscInt unknown = sumBelow(comm, count);
    totals[part] = allReduce(comm, count, MPI_SUM);
    for (const PetscInt row : parts[part])
      if (row >= first && row < first + rows) places[row - first] = 2 * unknown++ + part;
  }
  const bool covered = parts[0].size() + parts[1].size() == places.size() && std::count(places.begin(), places.end(), -1) == 0;
  if (totals[0] != totals[1] || onAnyRank(comm, !covered)) return std::nullopt;
  return Form(Arrangement::Listed, comm, static_cast<Index>(parts[0].size()), std::move(places));
}

Form Form::withFactors(std::vector<double> factors) const
{
  std::array<PetscInt64, 3> counts{}; // of those that are 1, -1 and neither
  for (const double factor : factors) ++counts[factor == 1 ? 0 : factor == -1 ? 1 : 2];
  allReduce(comm_, counts.data(), counts.size(), MPI_SUM);
  Form form = *this;
  form.negated_ = counts[1] > counts[0];
  form.keepsNorm_ = counts[2] == 0;
  form.factors_ = counts[1] + counts[2] > 0 ? std::make_shared<const std::vector<double>>(std::move(factors)) : nullptr;
  return form;
}

bool Form::isDirect(Role role) const
{
  if (!paired()) return complexPetsc;
  return pairs_->inOrder && (role == Role::Solution || (role == Role::Load && !factors_));
}

std::string Form::description() const
{
  constexpr std::array names{"one row for each unknown", "interleaved", "stacked on each rank", "stacked over all ranks",
                             "in two fields"};
  return text(names[static_cast<int>(arrangement_)], negated_ ? ", with the second rows negated" : "",
              keepsNorm_ ? "" : ", with second rows scaled");
}

template <class Use>
void Form::withScale(Role role, Use &&use) const
{
  const double sign = role == Role::Solution || role == Role::Load ? 1 : -1;
  const double *const factors = factors_ ? factors_->data() : nullptr;
  if (!factors_ || role == Role::Solution || role == Role::TransposedLoad) use([sign](Index) { return sign; });
  else if (role == Role::Load) use([factors](Index i) { return 1 / factors[i]; });
  else use([factors](Index i) { return -factors[i]; });
}

template <class Real>
void Form::read(Role role, const PetscScalar *entries, std::complex<Real> *values) const
{
  if (!paired()) {
    std::transform(entries, entries + size_, values, [](PetscScalar entry) { return std::complex<Real>(fromPetsc(entry)); });
    return;
  }
  const auto entry = [entries](Index row) { return row < 0 ? 0 : PetscRealPart(entries[row]); };
  std::vector<double> sent(pairs_->leaving.size());
  std::transform(pairs_->leaving.begin(), pairs_->leaving.end(), sent.begin(), entry);
  withScale(role, [&](auto scale) {
    const double *arrived = pairs_->exchange.gather(sent.data(), [&] {
      const Index *const rowAt = pairs_->rowAt.data();
      for (Index i = 0; i < size_; ++i) values[i] = Scalar(entry(rowAt[2 * i]), scale(i) * entry(rowAt[2 * i + 1]));
    });
    for (const Index place : pairs_->exchange.arrivals())
      reinterpret_cast<Real *>(values)[place] = static_cast<Real>((place % 2 ? scale(place / 2) : 1) * *arrived++);
  });
}

template <class Real>
void Form::write(Role role, const std::complex<Real> *values, PetscScalar *entries) const
{
  if (!paired()) {
    std::transform(values, values + size_, entries, [](std::complex<Real> value) { return toPetsc(value); });
    return;
  }
  const std::vector<Index> &wanted = pairs_->exchange.arrivals();
  std::vector<double> sent(wanted.size()), arrived(pairs_->leaving.size());
  withScale(role, [&](auto scale) {
    const Index *const rowAt = pairs_->rowAt.data();
    for (Index i = 0; i < size_; ++i) {
      if (rowAt[2 * i] >= 0) entries[rowAt[2 * i]] = values[i].real();
      if (rowAt[2 * i + 1] >= 0) entries[rowAt[2 * i + 1]] = values[i].imag() / scale(i);
    }
    std::transform(wanted.begin(), wanted.end(), sent.begin(), [&](Index place) -> double {
      return place % 2 ? values[place / 2].imag() / scale(place / 2) : values[place / 2].real();
    });
  });
  pairs_->exchange.scatter(sent.data(), arrived.data());
  for (std::size_t k = 0; k < arrived.size(); ++k) entries[pairs_->leaving[k]] = arrived[k];
}

template void Form::read(Role, const PetscScalar *, std::complex<float> *) const;
template void Form::read(Role, const PetscScalar *, std::complex<double> *) const;
template void Form::write(Role, const std::complex<float> *, PetscScalar *) const;
template void Form::write(Role, const std::complex<double> *, PetscScalar *) const;

} // namespace shifttg

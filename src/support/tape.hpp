// Derivatives of small formulas. A template that is run on Traced numbers leaves its linearisation on a Tape, which can be played
// in either direction, so that a Jacobian and its transpose come from the code that they differentiate.
#pragma once

#include "support/array.hpp"

#include <cstdint>
#include <functional>
#include <vector>

namespace shifttg
{

class Tape
{
public:
  /// The place of one number's change in a list of them.
  using Slot = std::int64_t;
  static constexpr Slot constant = -1;

  struct Partial {
    Slot by;
    Scalar slope;
  };

  /// A linear map of its own from earlier slots to some that have been added for it. It adds to its results, or with `forward` false
  /// applies its transpose.
  using Block = std::function<void(std::vector<Scalar> &changes, bool forward)>;

  void clear() { steps_.clear(), blocks_.clear(), size_ = 0; }
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(size_); }
  /// The first of some slots whose changes are given, or come from a block.
  Slot addInputs(std::size_t count) { return (size_ += static_cast<Slot>(count)) - static_cast<Slot>(count); }
  Slot addResult(const Partial &first, const Partial &second) { return steps_.emplace_back(Step{size_++, first, second}).result; }
  /// For a sum of too many terms to record one by one. It may read only changes that are given.
  void addBlock(Block block) { blocks_.push_back(std::move(block)); }

  /// From the changes of the inputs to those of the results.
  void forward(std::vector<Scalar> &changes) const
  {
    for (const Block &block : blocks_) block(changes, true);
    for (const Step &step : steps_)
      changes[step.result] = step.first.slope * changes[step.first.by] + step.second.slope * changes[step.second.by];
  }
  /// The transpose of that, without conjugation.
  void backward(std::vector<Scalar> &weights) const
  {
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
      const Scalar weight = weights[step->result];
      weights[step->first.by] += step->first.slope * weight, weights[step->second.by] += step->second.slope * weight;
    }
    for (const Block &block : blocks_) block(weights, false);
  }

private:
  struct Step {
    Slot result;
    Partial first, second;
  };

  std::vector<Step> steps_;
  std::vector<Block> blocks_;
  Slot size_ = 0;
};

/// A number that may depend on a tape's inputs. It is complex, and all that is done with it is holomorphic.
struct Traced {
  Scalar value;
  Tape *tape = nullptr; ///< null for a constant
  Tape::Slot slot = Tape::constant;

  Traced(double given = 0) : value(given) {}
  Traced(Scalar given) : value(given) {}
  Traced(Scalar given, Tape *on, Tape::Slot place) : value(given), tape(on), slot(place) {}

  /// A function of two numbers, from its value and its slopes.
  static Traced of(Scalar value, const Traced &a, Scalar byA, const Traced &b = {}, Scalar byB = 0)
  {
    if (!a.tape && !b.tape) return value;
    Tape *tape = a.tape ? a.tape : b.tape;
    return {value, tape,
            tape->addResult({a.tape ? a.slot : b.slot, a.tape ? byA : 0}, {b.tape ? b.slot : a.slot, b.tape ? byB : 0})};
  }

  friend Traced operator+(const Traced &a, const Traced &b) { return of(a.value + b.value, a, 1, b, 1); }
  friend Traced operator-(const Traced &a, const Traced &b) { return of(a.value - b.value, a, 1, b, -1); }
  friend Traced operator*(const Traced &a, const Traced &b) { return of(a.value * b.value, a, b.value, b, a.value); }
  friend Traced operator/(const Traced &a, const Traced &b)
  {
    const Scalar inverse = 1.0 / b.value;
    return of(a.value * inverse, a, inverse, b, -a.value * inverse * inverse);
  }
  Traced &operator+=(const Traced &other) { return *this = *this + other; }
  Traced &operator-=(const Traced &other) { return *this = *this - other; }
};

/// What comparisons go by.
inline double plain(double number) { return number; }
inline double plain(const Traced &number) { return number.value.real(); }
inline Scalar complexValue(Scalar number) { return number; }
inline Scalar complexValue(const Traced &number) { return number.value; }

/// Of a positive number.
inline double raised(double base, double exponent) { return std::pow(base, exponent); }
inline Traced raised(const Traced &base, double exponent)
{
  const double result = std::pow(plain(base), exponent);
  return Traced::of(result, base, exponent * result / plain(base));
}

template <class Number>
Number clamped(const Number &number, double least, double most)
{
  return plain(number) < least ? Number(least) : plain(number) > most ? Number(most) : number;
}

/// A list of real inputs, which gives them as double or as Traced.
template <class Number>
struct Inputs {
  const double *values = nullptr;
  Tape *tape = nullptr; ///< null if they are constant
  Tape::Slot first = 0;

  Number operator[](std::size_t i) const
  {
    if constexpr (std::is_same_v<Number, Traced>) return {values[i], tape, first + static_cast<Tape::Slot>(i)};
    else return values[i];
  }
};

/// What a Number times a complex one is.
template <class Number>
using ComplexOf = decltype(Number() * Scalar());

} // namespace shifttg

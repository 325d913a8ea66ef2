// The frequencies that -frequency lists.
#pragma once

#include <complex>
#include <string>
#include <vector>

namespace shifttg::tools
{

/// In Hz. A positive imaginary part damps the waves.
using Frequency = std::complex<double>;

/// Each word is a number, such as 5 or 5+0.5i, or a range A:B:STEP with both its ends. None may come twice.
std::vector<Frequency> parseFrequencies(const std::vector<std::string> &words);

/// As the option takes it, in full or to so many digits.
std::string frequencyText(Frequency frequency, int digits = 0);

} // namespace shifttg::tools

#include "io/hdf5_handle.hpp"

#include "io/words.hpp"

#include <cstring>

namespace shifttg::io
{

void startHdf5()
{
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

void failInHdf5(const std::string &failure)
{
  std::string account;
  const H5E_walk2_t collect = [](unsigned, const H5E_error2_t *error, void *words) -> herr_t {
    static_cast<std::string *>(words)->append(error->desc ? error->desc : "").append("\n");
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, collect, &account);
  constexpr std::string_view mark = "errno = ";
  const std::size_t place = account.find(mark);
  const auto number = static_cast<int>(place == std::string::npos ? 0 : std::strtol(&account[place + mark.size()], nullptr, 10));
  if (number == EWOULDBLOCK && contains(account, "lock"))
    fail(PETSC_ERR_FILE_OPEN, failure, ": another program has it open for writing; close it there");
  if (contains(account, "already open for write"))
    fail(PETSC_ERR_FILE_OPEN, failure,
         ": it is marked as open for writing; close it, or if its writer has crashed, run h5clear -s");
  if (number > 0) fail(PETSC_ERR_LIB, failure, ": ", std::strerror(number));
  fail(PETSC_ERR_LIB, failure, ": HDF5 finds it truncated or damaged");
}

} // namespace shifttg::io

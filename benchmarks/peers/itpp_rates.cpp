// Prints the samples a CPU second of one of IT++'s fading generators.
#include <itpp/itcomm.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <string>

using namespace itpp;

template <class Job>
void report(int count, Job job) {
  double least = 1e9;
  for (int round = 0; round < 5; round++) {
    std::clock_t start = std::clock();
    job();
    least = std::min(least, double(std::clock() - start) / CLOCKS_PER_SEC);
  }
  std::printf("%g\n", count / least);
}

void flat(Fading_Generator&& generator, int count) {
  cvec gains;
  report(count, [&] {
    generator.init();
    generator.generate(count, gains);
  });
}

void twelve_paths(int count) {
  vec delays = vec("0 37 91 153 228 310 405 512 631 748 869 1000") * 1e-9;
  TDL_Channel channel(Channel_Specification(linspace(0, -16.5, 12), delays), 1 / 30.72e6);
  channel.set_norm_doppler(200 / 30.72e6);
  channel.set_correlated_method(FIR);
  cvec in = randn_c(count), out;
  report(count, [&] { channel.filter(in, out); });
}

int main(int, char** arguments) {
  std::string name = arguments[1];
  RNG_reset(1);
  if (name == "MEDS") flat(Rice_Fading_Generator(0.01, Jakes, 16, MEDS), 1000000);
  if (name == "FIR") flat(FIR_Fading_Generator(0.01, 500), 1000000);
  if (name == "IFFT") flat(IFFT_Fading_Generator(0.01), 2000000);
  if (name == "TDL") twelve_paths(1000000);
}

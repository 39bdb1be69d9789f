// ICU's own transliterator as a filter: icu-peer RULES [reverse]. Exits with 3 if ICU refuses the rules.

#include <unicode/translit.h>

#include <fstream>
#include <iostream>
#include <memory>
#include <sstream>

int main(int count, char **arguments) {
  if (count < 2) return 2;
  std::ios::sync_with_stdio(false);
  std::cin.tie(nullptr);
  std::stringstream rules;
  rules << std::ifstream(arguments[1]).rdbuf();
  // The inverses of the built-in steps are known only once the registry is loaded.
  icu::Transliterator::countAvailableSources();
  UParseError place;
  UErrorCode status = U_ZERO_ERROR;
  std::unique_ptr<icu::Transliterator> transform(icu::Transliterator::createFromRules(
      "peer", icu::UnicodeString::fromUTF8(rules.str()), count > 2 ? UTRANS_REVERSE : UTRANS_FORWARD, place, status));
  if (U_FAILURE(status)) {
    std::cerr << u_errorName(status) << '\n';
    return 3;
  }
  std::string line, output;
  while (std::getline(std::cin, line)) {
    icu::UnicodeString text = icu::UnicodeString::fromUTF8(line);
    transform->transliterate(text);
    output.clear();
    std::cout << line << '\t' << text.toUTF8String(output) << '\n';
  }
}

if exists("b:current_syntax")
  finish
endif

syntax match lexcOperator /[:<>]/
syntax match lexcType /[^[:space:];!]\+\ze\s*;/
syntax match lexcKeyword /^\s*\zs\%(LEXICON\|Multichar_Symbols\|Definitions\)\>/
syntax match lexcComment /!.*/
syntax match lexcSpecialChar /%./

highlight default link lexcOperator Operator
highlight default link lexcType Type
highlight default link lexcKeyword Keyword
highlight default link lexcComment Comment
highlight default link lexcSpecialChar SpecialChar

let b:current_syntax = "lexc"

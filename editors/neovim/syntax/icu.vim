if exists("b:current_syntax")
  finish
endif

syntax match icuOperator /[<>→←↔={}|@&^*+?]/
syntax match icuKeyword /::/
syntax match icuType /\$\k\+/
syntax match icuString /'[^']*'/
syntax match icuComment /#.*/
syntax match icuSpecialChar /\\./

highlight default link icuOperator Operator
highlight default link icuKeyword Keyword
highlight default link icuType Type
highlight default link icuString String
highlight default link icuComment Comment
highlight default link icuSpecialChar SpecialChar

let b:current_syntax = "icu"

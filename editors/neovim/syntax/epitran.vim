if exists("b:current_syntax")
  finish
endif

syntax match epitranOperator /->\|[\/_|=*+?]/
syntax match epitranConstant /[0#]/
syntax match epitranEscape /\\\%([pP]{[^}]*}\|.\)/
syntax match epitranClass /::\k\+::/
syntax match epitranComment /^\s*%.*/ contains=@Spell

highlight default link epitranOperator Operator
highlight default link epitranConstant Constant
highlight default link epitranEscape SpecialChar
highlight default link epitranClass Type
highlight default link epitranComment Comment

let b:current_syntax = "epitran"

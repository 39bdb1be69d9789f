if exists("b:current_syntax")
  finish
endif

syntax match fomaOperator /\.[oOxPp]\.\|@\=->@\=\|<-\|=>\|[|&~$*+:_,\/\\]/
syntax match fomaKeyword /^\s*\zs\%(define\|def\|regex\|read \w\+\|source\|apply \w\+\|set\|push\|pop\)\>/
syntax match fomaString /"[^"]*"\|{[^}]*}/
syntax match fomaComment /[#!].*/
syntax match fomaConstant /\.#\.\|\[\.\.\]\|\<0\>/
syntax match fomaSpecialChar /%./

highlight default link fomaOperator Operator
highlight default link fomaKeyword Keyword
highlight default link fomaString String
highlight default link fomaComment Comment
highlight default link fomaConstant Constant
highlight default link fomaSpecialChar SpecialChar

let b:current_syntax = "foma"

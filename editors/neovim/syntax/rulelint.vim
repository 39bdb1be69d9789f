if exists("b:current_syntax")
  finish
endif

syntax match rulelintOperator /->?\=\|→?\=\|=>\|[\/_|&!*+?=]/
syntax match rulelintConstant /\\[pP]{[^}]*}\|[0∅#.]/
syntax match rulelintLabel /^\s*\zs\k[[:keyword:]-]*\ze\s*:/
syntax match rulelintKeyword /\<\%(ranked\|parallel\|cascade\|tagger\)\>\ze[^;>]*{/
syntax match rulelintKeyword /\%(^\|[;{}]\)\s*\zs\%(semiring\|normalize\|alphabet\|symbols\|import\|let\|feature\|test\|samples\=\)\>\%(\s*:\|[^;"]*\%(->\|→\)\)\@!/
syntax match rulelintAttribute /@\a\+/
syntax match rulelintName /\$\%(_\@!\k\|_\k\)\+/
syntax match rulelintFeature /[[ ]\@1<=[+-]\a\k*\ze[^[;]*\]/
syntax match rulelintWeight /<[^>;]*-\@1<!>/
syntax match rulelintEscape /\\\%(u{\x\+}\|.\)/ contained
syntax region rulelintString start=/"/ skip=/\\./ end=/"\|$/ contains=rulelintEscape
syntax match rulelintComment "//.*" contains=@Spell

highlight default link rulelintOperator Operator
highlight default link rulelintConstant Constant
highlight default link rulelintLabel Function
highlight default link rulelintKeyword Keyword
highlight default link rulelintAttribute PreProc
highlight default link rulelintName Type
highlight default link rulelintFeature Identifier
highlight default link rulelintWeight Number
highlight default link rulelintEscape SpecialChar
highlight default link rulelintString String
highlight default link rulelintComment Comment

let b:current_syntax = "rulelint"

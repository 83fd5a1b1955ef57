" Highlighting for wtg models.
if exists('b:current_syntax')
  finish
endif
scriptencoding utf-8

" Vim's default would make the multiplication sign a letter.
syn iskeyword @,48-57,_,170,183,186,192-214,216-246,248-255

syn keyword wtgReserved clock const min max target init query assert urgent rate while when
syn keyword wtgReserved reset weight true false inf
syn keyword wtgContextual reach value function winning tolerance strategy play bounded acyclic
syn keyword wtgContextual divergent from robust exact with excessive latency within int bool in div
syn keyword wtgContextual channel broadcast template process sync committed on do for if else
syn keyword wtgContextual condition to avoiding keep repeat possibly always eventually leads sup bounds under
syn keyword wtgContextual type enum record var ref return joint priority forcing average per

" Later definitions win. A contextual keyword is a name where only a name can stand.
syn keyword wtgDeclaration min max target init nextgroup=wtgLocation skipwhite
syn keyword wtgDeclaration clock const nextgroup=wtgName skipwhite
syn keyword wtgType int bool channel broadcast template process type enum record var nextgroup=wtgName skipwhite
syn keyword wtgType condition nextgroup=wtgName skipwhite
syn keyword wtgQuery from function winning nextgroup=wtgLocation skipwhite
syn keyword wtgQuery strategy nextgroup=wtgSide skipwhite
syn keyword wtgSide contained min max
syn keyword wtgConstant true false inf
syn keyword wtgTodo contained TODO FIXME

syn match wtgLocation contained /\%(\%(when\|init\)\>\)\@!\K\k*/ nextgroup=wtgComma
syn match wtgComma contained /\s*,\s*/ nextgroup=wtgLocation
syn match wtgName contained /\K\k*/
syn match wtgMember /\.\@1<!\.\K\k*/
syn match wtgConstant /∞/
syn match wtgNumber /\<\d\+\%(\.\d\+\)\=/
syn match wtgOperator /[-+*/%<>=!?&|^~−×≤⩽≦≥⩾≧≠∧∨¬]\|\.\./
syn match wtgArrow /->\|[→⟶]/ nextgroup=wtgLocation skipwhite
syn match wtgComment "//.*" contains=wtgTodo,@Spell
syn region wtgComment start="/\*" end="\*/" contains=wtgTodo,@Spell
syn sync fromstart

hi def link wtgReserved Keyword
hi def link wtgContextual Keyword
hi def link wtgQuery wtgContextual
hi def link wtgDeclaration Type
hi def link wtgType wtgDeclaration
hi def link wtgSide wtgDeclaration
hi def link wtgLocation Function
hi def link wtgConstant Constant
hi def link wtgNumber Number
hi def link wtgOperator Operator
hi def link wtgArrow Operator
hi def link wtgComment Comment
hi def link wtgTodo Todo

let b:current_syntax = 'wtg'

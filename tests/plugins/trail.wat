;; Strings. A product joins two, and so shows its order. A sum takes the shorter, and then the first in the
;; alphabet. Zero is "!".
(module
  (memory (export "memory") 3)
  (data (i32.const 0) "!")
  (func (export "rulelint_abi") (result i32) (i32.const 1))
  (func (export "properties") (result i32) (i32.const 6))
  (func (export "alloc") (param i32) (result i32) (i32.const 16))
  (func (export "zero") (result i64) (i64.const 1))
  (func (export "one") (result i64) (i64.const 0))

  (func $same (export "parse") (export "format") (param $a i32) (param $length i32) (result i64)
    (i64.or (i64.shl (i64.extend_i32_u (local.get $a)) (i64.const 32)) (i64.extend_i32_u (local.get $length))))

  (func $size (param $a i32) (param $length i32) (result i32)
    (select (i32.const -1) (local.get $length)
      (i32.and (i32.eq (local.get $length) (i32.const 1)) (i32.eq (i32.load8_u (local.get $a)) (i32.const 33)))))

  (func (export "plus") (param $a i32) (param $m i32) (param $b i32) (param $n i32) (result i64)
    (local $x i32) (local $y i32) (local $at i32)
    (local.set $x (call $size (local.get $a) (local.get $m)))
    (local.set $y (call $size (local.get $b) (local.get $n)))
    (block $differ
      (loop $bytes
        (br_if $differ (i32.or (i32.ne (local.get $x) (local.get $y)) (i32.eq (local.get $at) (local.get $m))))
        (local.set $x (i32.load8_u (i32.add (local.get $a) (local.get $at))))
        (local.set $y (i32.load8_u (i32.add (local.get $b) (local.get $at))))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (br $bytes)))
    (select (call $same (local.get $a) (local.get $m)) (call $same (local.get $b) (local.get $n))
      (i32.le_u (local.get $x) (local.get $y))))

  ;; The arguments lie one after the other already.
  (func (export "times") (param $a i32) (param $m i32) (param $b i32) (param $n i32) (result i64)
    (select (i64.const 1) (call $same (local.get $a) (i32.add (local.get $m) (local.get $n)))
      (i32.lt_s (i32.or (call $size (local.get $a) (local.get $m)) (call $size (local.get $b) (local.get $n)))
        (i32.const 0)))))

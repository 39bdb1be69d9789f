;; Confidence, from <0%> to <100%>. A derivation is as sure as its weakest step, and an output as sure as its
;; best derivation. A weight is one byte.
(module
  (memory (export "memory") 3)
  (func (export "rulelint_abi") (result i32) (i32.const 1))
  ;; Commutative, idempotent, and `plus` returns one of its arguments.
  (func (export "properties") (result i32) (i32.const 7))
  ;; Results go below this address, and arguments from it on.
  (func (export "alloc") (param i32) (result i32) (i32.const 16))

  ;; Returns one byte at address 0.
  (func $weight (param $percent i32) (result i64)
    (i32.store8 (i32.const 0) (local.get $percent))
    (i64.const 1))

  (func (export "zero") (result i64) (call $weight (i32.const 0)))
  (func (export "one") (result i64) (call $weight (i32.const 100)))
  (func (export "star") (param i32 i32) (result i64) (call $weight (i32.const 100)))

  (func $surer (export "less") (param $a i32) (param i32) (param $b i32) (param i32) (result i32)
    (i32.gt_u (i32.load8_u (local.get $a)) (i32.load8_u (local.get $b))))

  (func $pick (param $first i32) (param $second i32) (param $a i32) (param $b i32) (result i64)
    (call $weight (i32.load8_u (select (local.get $first) (local.get $second)
      (call $surer (local.get $a) (i32.const 1) (local.get $b) (i32.const 1))))))

  (func (export "plus") (param $a i32) (param i32) (param $b i32) (param i32) (result i64)
    (call $pick (local.get $a) (local.get $b) (local.get $a) (local.get $b)))

  (func (export "times") (param $a i32) (param i32) (param $b i32) (param i32) (result i64)
    (call $pick (local.get $b) (local.get $a) (local.get $a) (local.get $b)))

  (func (export "parse") (param $at i32) (param $length i32) (result i64)
    (local $sign i32) (local $digit i32) (local $percent i32)
    (local.set $sign (i32.sub (i32.add (local.get $at) (local.get $length)) (i32.const 1)))
    (if (i32.or (i32.lt_u (local.get $length) (i32.const 2)) (i32.ne (i32.load8_u (local.get $sign)) (i32.const 37)))
      (then (return (i64.const -1))))
    (loop $digits
      (local.set $digit (i32.sub (i32.load8_u (local.get $at)) (i32.const 48)))
      (local.set $percent (i32.add (i32.mul (local.get $percent) (i32.const 10)) (local.get $digit)))
      (if (i32.or (i32.gt_u (local.get $digit) (i32.const 9)) (i32.gt_u (local.get $percent) (i32.const 100)))
        (then (return (i64.const -1))))
      (br_if $digits (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (local.get $sign))))
    (call $weight (local.get $percent)))

  ;; Writes the digits backwards, from a percent sign at address 7.
  (func (export "format") (param $a i32) (param i32) (result i64)
    (local $at i32) (local $rest i32)
    (local.set $rest (i32.load8_u (local.get $a)))
    (i32.store8 (local.tee $at (i32.const 7)) (i32.const 37))
    (loop $digits
      (i32.store8 (local.tee $at (i32.sub (local.get $at) (i32.const 1)))
        (i32.add (i32.const 48) (i32.rem_u (local.get $rest) (i32.const 10))))
      (br_if $digits (local.tee $rest (i32.div_u (local.get $rest) (i32.const 10)))))
    (i64.or
      (i64.shl (i64.extend_i32_u (local.get $at)) (i64.const 32))
      (i64.extend_i32_u (i32.sub (i32.const 8) (local.get $at))))))

;; The tropical semiring in millionths, as an i64. It needs no toolchain.
(module
  (memory (export "memory") 3)
  (global $infinity i64 (i64.const 0x7fffffffffffffff))
  (data (i32.const 64) "inf")
  (func (export "rulelint_abi") (result i32) (i32.const 1))
  (func (export "properties") (result i32) (i32.const 7))
  (func (export "alloc") (param i32) (result i32) (i32.const 128))

  (func $weight (param $cost i64) (result i64) (i64.store (i32.const 0) (local.get $cost)) (i64.const 8))
  (func $is_zero (param $a i32) (result i32) (i64.eq (i64.load (local.get $a)) (global.get $infinity)))
  (func $zero (export "zero") (result i64) (call $weight (global.get $infinity)))
  (func $one (export "one") (result i64) (call $weight (i64.const 0)))

  (func $less (export "less") (param $a i32) (param i32) (param $b i32) (param i32) (result i32)
    (i64.lt_s (i64.load (local.get $a)) (i64.load (local.get $b))))

  (func $plus (export "plus") (param $a i32) (param i32) (param $b i32) (param i32) (result i64)
    (call $weight (i64.load (select (local.get $a) (local.get $b)
      (call $less (local.get $a) (i32.const 8) (local.get $b) (i32.const 8))))))

  (func $times (export "times") (param $a i32) (param i32) (param $b i32) (param i32) (result i64)
    (if (i32.or (call $is_zero (local.get $a)) (call $is_zero (local.get $b))) (then (return (call $zero))))
    (call $weight (i64.add (i64.load (local.get $a)) (i64.load (local.get $b)))))

  (func $divide (export "divide") (param $a i32) (param i32) (param $b i32) (param i32) (result i64)
    (if (call $is_zero (local.get $b)) (then (return (i64.const -1))))
    (if (call $is_zero (local.get $a)) (then (return (call $zero))))
    (call $weight (i64.sub (i64.load (local.get $a)) (i64.load (local.get $b)))))

  (func $star (export "star") (param $a i32) (param i32) (result i64)
    (select (i64.const -1) (call $one) (i64.lt_s (i64.load (local.get $a)) (i64.const 0))))

  (func $parse (export "parse") (param $at i32) (param $length i32) (result i64)
    (local $end i32) (local $byte i32) (local $cost i64) (local $unit i64) (local $in_fraction i32)
    (local.set $end (i32.add (local.get $at) (local.get $length)))
    (local.set $unit (i64.const 1000000))
    (if (i32.eqz (local.get $length)) (then (return (i64.const -1))))
    (if (i32.eq (i32.load8_u (local.get $at)) (i32.const 105)) (then (return (call $zero))))
    (loop $bytes
      (block $read
        (local.set $byte (i32.load8_u (local.get $at)))
        (if (i32.eq (local.get $byte) (i32.const 45)) (then (local.set $unit (i64.const -1000000)) (br $read)))
        (if (i32.eq (local.get $byte) (i32.const 46)) (then (local.set $in_fraction (i32.const 1)) (br $read)))
        (local.set $byte (i32.sub (local.get $byte) (i32.const 48)))
        (if (i32.gt_u (local.get $byte) (i32.const 9)) (then (return (i64.const -1))))
        (if (local.get $in_fraction)
          (then (local.set $unit (i64.div_s (local.get $unit) (i64.const 10))))
          (else (local.set $cost (i64.mul (local.get $cost) (i64.const 10)))))
        (local.set $cost (i64.add (local.get $cost) (i64.mul (local.get $unit) (i64.extend_i32_u (local.get $byte))))))
      (br_if $bytes (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (local.get $end))))
    (call $weight (local.get $cost)))

  ;; Writes backwards from address 48, and drops the zeros at the end.
  (func $format (export "format") (param $a i32) (param i32) (result i64)
    (local $at i32) (local $end i32) (local $rest i64)
    (if (call $is_zero (local.get $a)) (then (return (i64.const 0x4000000003))))
    (local.set $rest (i64.load (local.get $a)))
    (if (i64.lt_s (local.get $rest) (i64.const 0)) (then (local.set $rest (i64.sub (i64.const 0) (local.get $rest)))))
    (local.set $at (local.tee $end (i32.const 48)))
    (loop $digits
      (if (i32.eq (local.get $at) (i32.const 42)) (then (i32.store8 (local.tee $at (i32.const 41)) (i32.const 46))))
      (i64.store8 (local.tee $at (i32.sub (local.get $at) (i32.const 1)))
        (i64.add (i64.const 48) (i64.rem_u (local.get $rest) (i64.const 10))))
      (local.set $rest (i64.div_u (local.get $rest) (i64.const 10)))
      (br_if $digits (i32.or (i64.ne (local.get $rest) (i64.const 0)) (i32.gt_u (local.get $at) (i32.const 40)))))
    (if (i64.lt_s (i64.load (local.get $a)) (i64.const 0))
      (then (i32.store8 (local.tee $at (i32.sub (local.get $at) (i32.const 1))) (i32.const 45))))
    (loop $zeros
      (br_if $zeros (i32.eq (i32.load8_u (local.tee $end (i32.sub (local.get $end) (i32.const 1)))) (i32.const 48))))
    (local.set $end (i32.add (local.get $end) (i32.ne (local.get $end) (i32.const 41))))
    (i64.or
      (i64.shl (i64.extend_i32_u (local.get $at)) (i64.const 32))
      (i64.extend_i32_u (i32.sub (local.get $end) (local.get $at)))))
)

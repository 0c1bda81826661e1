;;; Images with classes, with variants, with a library, and packed with 32-bit pointers.
;; run: --jit hot

(import (scheme base) (xukut guest) (xukut bjx2) (check))

(let* ((guest (load-guest "classes.exe"))
       (square (guest-object guest (guest-address guest "square"))))
  (guest-field-set! square 'side 3)
  (check (list (guest-class-name square) (guest-send square 'area)) '("shapes/Square" 9.0)))

(let ((guest (load-guest "variants.exe")))
  (check ((guest-procedure guest "same" "(r)y") -2) #x7FFFFFFFFFFFFFFE)
  (check ((guest-procedure guest "sum" "(Qi)i") '(1 2 39)) 42)
  (check (guest-array-ref ((guest-procedure guest "positive" "()Qs")) 0) -20))

(let* ((one (load-guest "shop.exe"))
       (two (guest-process one)))
  ((guest-procedure two "sell" "(x)n") 20)
  (check (map (lambda (task) (guest-ref task (guest-address task "total") "i")) (list one two))
         '(1000 1020)))

(let ((guest (load-guest "narrow.exe")))
  (check ((guest-procedure guest "first" "(m)x") -1) #xFFFFFFFF)
  (check (guest-string guest (guest-ref guest (+ (guest-address guest "names") 4) "Pc")) "hello"))

(check (guest-mangle "a/f(i)v") "_X_a_6f_4i_5v")
(done)

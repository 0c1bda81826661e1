;;; XFrame's closures, continuations and tail calls. `cargo xtask run examples/xframe.scm` assembles
;;; examples/guests/ into build/ and runs this.

(import (scheme base) (scheme write) (xukut guest))

(define (show label next count)
  (display label)
  (do ((left count (- left 1))) ((= left 0))
    (display " ")
    (display (next)))
  (newline))

;; A closure is also a C function pointer, so its address will do for a name.
(let* ((guest (load-guest "build/counter.o"))
       (counter ((guest-procedure guest "make_counter") 5)))
  (show "counter:" (guest-procedure guest counter "()x") 4))

(show "hanoi:" (guest-procedure (load-guest "build/generator.o") "next_move") 9)

(let ((sum (guest-procedure (load-guest "build/loop.o") "sum")))
  (show "sum to a million:" (lambda () (sum 1000000 0)) 1))

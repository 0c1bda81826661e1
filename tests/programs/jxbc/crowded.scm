;;; A function with more slots, and a deeper stack, than there are registers for.
;; run: --jit off
;; run: --jit hot
;; run: --jit always

(import (scheme base) (scheme file) (scheme write) (xukut guest) (check))

(define count 200)

(define (repeat line)
  (do ((number 0 (+ number 1))) ((= number count))
    (for-each display (line number))
    (newline)))

;; Local k and the k-th value on the stack both hold depth + k, across a call for depth - 1.
(with-output-to-file "crowded.jxbc"
  (lambda ()
    (display ".function sum \"(l)l\", depth\n")
    (repeat (lambda (k) (list ".local v" k " \"l\"")))
    (display "ld.l depth\nconv.l.i\njne .deeper\nldc.l 0\nret\n.deeper:\n")
    (repeat (lambda (k) (list "ld.l depth\nldc.l " k "\nadd.l\ndup\nst.l v" k)))
    (display "ld.l depth\nldc.l 1\nsub.l\ncall sum\n")
    (repeat (lambda (k) (list "add.l\nld.l v" k "\nadd.l")))
    (display "ret\n.end\n")))

(check ((guest-procedure (load-guest "crowded.jxbc") "sum") 3)
       (* 2 (+ (* count 6) (* 3 (/ (* count (- count 1)) 2)))))

(done)

;;; XFrame objects and their metadata. imports.o refers to all that a guest can import.
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(check (guest? (load-guest "imports.o")) #t)

(let* ((guest (load-guest "counter.o"))
       (next (guest-procedure guest ((guest-procedure guest "make_counter") 5) "()x"))
       (first (next)))
  (check (- (next) first) 5))

(let* ((next (guest-procedure (load-guest "generator.o") "next_move"))
       (first (next))
       (second (next)))
  (check (list first second (next)) '(1 2 1)))

(check ((guest-procedure (load-guest "loop.o") "sum") 1000 0) 500500)

(define (call name . arguments)
  (let ((guest (load-guest "frames.o" `((twice "(i)i" ,(lambda (n) (* n 2)))))))
    (set-guest-limits! guest (expt 2 26) #f)
    (apply (guest-procedure guest name) arguments)))

(check (list (call "triangle" 1000) (call "quarter" 10) (call "through_host" -21)) '(500500 2.5 -42))
(check (guard (fault (#t (guest-fault? fault))) (call "free_twice")) #t)
(done)

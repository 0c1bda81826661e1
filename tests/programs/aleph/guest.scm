;;; One Aleph2 source, at both native sizes.
;; build: guest.aleph --native 4 -o four.o
;; build: guest.aleph -o eight.o
;; run: --jit off
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define (load file) (load-guest file `((twice "(i)i" ,(lambda (n) (* n 2))))))

(define (cause-of file name . arguments)
  (guard (fault ((guest-fault? fault)
                 (text-before ", at pc" (text-after ": " (error-object-message fault)))))
    (apply (guest-procedure (load file) name) arguments)))

(define (try file n)
  (define guest (load file))
  (define (call name . arguments) (apply (guest-procedure guest name) arguments))
  (define buffer (guest-address guest "buffer"))
  (call "scales" buffer)
  (check (map (lambda (k) (guest-ref guest (+ buffer (* k n)) "p")) '(0 1 2 3 4 5 6 7 8 9 10))
         (list 1003 1007 812 1024 1048 1101 -68808 1384 1768 (+ 1001 (* 3 n)) (+ 1000 n)))
  (check (call "wrap") (if (= n 4) (+ 15 #xFFFFFFFF) 14))
  (check (call "members") 420512)
  (check (list (call "dispatch" 0) (call "dispatch" n)) '(1 2))
  (check (call "mixed" -3 (expt 2 40) 0.5 0.25) (- (/ (- (expt 2 40) 3) 2) 0.25))
  (check (call "wide" (expt 2 40)) (expt 2 48))
  (check (call "through_host" 14) 42)
  (check (guest-string guest (call "format")) "-7 2.5")
  (check (call "bytecode" 12) 144)
  (check (call "triangle" 50000) 1250025000)
  (check ((guest-procedure guest (call "adder" 40) "(i)i") 2) 42)
  (check (call "preserved") (+ (expt 2 40) 9))
  (check (call "divide" -7 2) -3)
  (check (cause-of file "divide" (- (expt 2 31)) -1) "divide error (a zero divisor or an overflow)")
  (check (cause-of file "illegal") "illegal instruction [8b, 85, 00, 00]: its address has a reserved form")
  (check (text-after ", " (cause-of file "not_a_static")) "which is not the node of a static"))

(try "four.o" 4)
(try "eight.o" 8)

(done)

;;; Calls by the C convention, in both directions, nested, and left by a continuation.
;; build: calls.c
;; run:
;; run: --jit always --gc-stress alloc

(import (scheme base) (xukut guest) (check))

(define on-visit #f)
(define imports
  `(("visit" "(l)l" ,(lambda (depth) (on-visit depth)))
    ("combine" "(iiiiiiifd)d" ,+)))
(define guest (load-guest "calls.o" imports))
(define (call name signature . arguments)
  (apply (guest-procedure guest name signature) arguments))

(check (call "weigh" "(atilllll)l" -1 65535 -3 4 5 6 7 8) 131250)
(check (call "average" "(fid)f" 1.5 2 3) 2.25)
(check (call "square" "(l)n" (- (expt 2 62))) (expt 2 124))
(check (call "vowels" "(Pc)i" "a long sentence") 5)
(check (call "ask" "()d") 14.75)

(set! on-visit (lambda (depth) (call "descend" "(l)l" depth)))
(check (call "descend" "(l)l" 4) 1234)
(check (call/cc (lambda (leave)
                  (set! on-visit leave)
                  (call "descend" "(l)l" 8)))
       7)

(let ((address (call "storage" "()Ph")))
  (guest-write! guest (+ address 1) (bytevector 20 30))
  (check (list (guest-read guest address 4) (call "stored_sum" "()i")) '(#u8(1 20 30 4) 55))
  ;; Another guest from the same file has the same addresses, and memory of its own.
  (check (guest-read (load-guest "calls.o" imports) address 4) #u8(1 2 3 4)))

(check-error (guest-read guest 16 1) "guest-read: wild load from 0x10")
(check-error (guest-read guest #xFFFFFFFFC0000000 1) "guest-read: wild load from 0xffffffffc0000000")
(check-error (call "vowels" "(Pc)i") "vowels: expected 1 argument, found 0")
(check-error (call "descend" "(i)l" (expt 2 32)) "descend: expected an integer of 32 bits, found" (expt 2 32))
(check-error (guest-procedure guest "absent" "()v") "guest-procedure: calls.o has no symbol" "absent")
(check-error (load-guest "calls.o" (cdr imports)) "load-guest: calls.o: unresolved import: visit; link an executable to have a whole C library")

(done)

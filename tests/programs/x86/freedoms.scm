;;; Tail calls from frames of any class, thunks that know their types and sections, a `.link`
;;; section that takes no memory, and a constructor in the object that it names.
;; build: freedoms.asm
;; build: constructed.c
;; run: --jit hot

(import (scheme base) (xukut guest) (check))

(define guest (load-guest "freedoms.o" `((ask "()i" ,(lambda () 42)))))
(define (call name . arguments) (apply (guest-procedure guest name) arguments))

(check (guest-ref guest (guest-address guest "answer") "i") 42)

(check (map call '("call_naming_new" "call_naming_dying" "call_naming_least") '(1 2 3)) '(2 4 6))

(define thunks (list (call "close_twice") (call "thunk_of_twice")))
(check (map call thunks '(4 5)) '(8 10))
(check (map (lambda (thunk) (call "misplaced" thunk)) thunks) '(0 0))

(done)

;;; What compiled code leaves out because nothing has needed it is still right when something does.
;; build: traces.asm
;; run: --jit off
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define (call name . arguments)
  (let ((signature (string-append "(" (make-string (length arguments) #\l) ")l")))
    (apply (guest-procedure (load-guest "traces.o") name signature) arguments)))

;; By the manual: equal operands set ZF and PF. 1 - 2 borrows, and is negative with eight ones.
;; The least integer less one overflows, to a positive number whose low byte has eight ones.
(for-each (lambda (name)
            (check (list (call name 5 5) (call name 1 2) (call name 3 2) (call name (expt 2 31) 1))
                   '(#x44 #x85 #x00 #x104)))
          '("late_reader" "pushed_reader"))

(check (call "changed_callee" 3) (+ (* 50 1) (* 50 3)))

;; The first 40 of Fibonacci's numbers sum to the 42nd less one. The second is skipped, as 1 < 1 is false.
(check (call "old_value") (- 267914296 1 1))

(define guest (load-guest "traces.o"))
(define (ends-with? text end)
  (let ((start (- (string-length text) (string-length end))))
    (and (>= start 0) (string=? (string-copy text start) end))))
(define report
  (guard (fault ((guest-fault? fault) (error-object-message fault)))
    ((guest-procedure guest "second_of_pair" "(l)l") (+ (guest-address guest "page") 8))))
(check (ends-with? report "(second_of_pair+0x3)") #t)
(done)

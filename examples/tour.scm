;;; A tour of Xukut. `cargo xtask run examples/tour.scm` builds its guests into build/ and runs it.

(import (scheme base) (scheme write) (scheme inexact) (xukut gc) (xukut guest))

(define (heading text)
  (newline)
  (display text)
  (newline))

(define (show label value)
  (display "  ")
  (display label)
  (display (make-string (max 1 (- 44 (string-length label))) #\space))
  (write value)
  (newline))

(define (message-of thunk)
  (guard (problem ((error-object? problem)
                   (cons (error-object-message problem) (error-object-irritants problem))))
    (thunk)))

(display "This is Scheme, compiled to aarch64 by the kernel that it runs on.\n")

(heading "The language")

(define (make-counter)
  (let ((count 0))
    (lambda ()
      (set! count (+ count 1))
      count)))

(define (factorial n)
  (if (= n 0) 1 (* n (factorial (- n 1)))))

;; Gives the leaves of a tree one at a time, by leaving a walk and coming back into it.
(define (leaf-generator tree)
  (define return #f)
  (define (walk tree)
    (cond ((pair? tree) (walk (car tree)) (walk (cdr tree)))
          ((not (null? tree))
           (call/cc (lambda (resume)
                      (set! continue (lambda () (resume #f)))
                      (return tree))))))
  (define continue (lambda () (walk tree) (return 'done)))
  (lambda () (call/cc (lambda (k) (set! return k) (continue)))))

(define (three-of next)
  (let* ((first (next)) (second (next)))
    (list first second (next))))

(show "a closure counts" (three-of (make-counter)))
(show "a continuation is a generator" (three-of (leaf-generator '((a) (b (c d))))))
(show "numbers grow as they need to" (list (factorial 25) (/ 6 4) (sqrt 2)))
(show "other data" (vector "text" 'symbol #\λ (bytevector 1 2 3)))
(show "errors can be caught" (message-of (lambda () (car 42))))

(heading "Two stacks, which grow on demand")

(define (ping n a b c d e f g h i)
  (if (= n 0)
      (values a b c d e f g h i)
      (pong (- n 1) i a b c d e f g h)))

(define (pong . arguments)
  (apply ping arguments))

(define (count-up-to n)
  (let loop ((next 1))
    (if (> next n) '() (cons next (loop (+ next 1))))))

(show "100,000 tail calls, and nine results" (call-with-values (lambda () (ping 50000 1 2 3 4 5 6 7 8 9)) list))
(show "recursion a million deep" (length (count-up-to 1000000)))

(heading "A precise, moving collector")

(define (tree depth)
  (if (= depth 0) '() (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (size tree)
  (if (null? tree) 0 (+ 1 (size (car tree)) (size (cdr tree)))))

(define (statistic name)
  (cdr (assq name (gc-statistics))))

(let ((kept (tree 16))
      (before (statistic 'minor-collections)))
  (do ((round 0 (+ round 1))) ((= round 100))
    (tree 15))
  (collect)
  (show "50 MB of garbage was collected" (> (statistic 'minor-collections) (+ before 5)))
  (show "a tree has lived through that" (size kept))
  (show "the verifier finds the heap sound" (verify-heap)))

(heading "Guests, each at EL0 in an address space of its own")

(define fibonacci (guest-procedure (load-guest "build/fibonacci.o") "fibonacci"))
(show "x86-64 with XFrame: (fibonacci 27)" (fibonacci 27))

(define records '())
(define collatz
  (load-guest "build/collatz.o"
              `(("new_record" "(li)v" ,(lambda (start steps) (set! records (cons steps records)))))))
(show "x86-64 from gcc: the longest Collatz run" ((guest-procedure collatz "longest_below" "(l)l") 100000))
(show "it told Scheme how many steps that takes" (car records))

(define primes (load-guest "build/primes.exe"))
(show "BJX2: (count_primes 100000)" ((guest-procedure primes "count_primes" "(i)i") 100000))
(show "BJX2: (ackermann 3 7)" ((guest-procedure primes "ackermann" "(ll)l") 3 7))

(show "a wild store ends only its guest"
      (guard (fault ((guest-fault? fault) 'caught))
        ((guest-procedure collatz "poke" "(Pl)v") #xdead0000)))

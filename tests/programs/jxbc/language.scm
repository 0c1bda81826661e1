;;; JXBC's functions from Scheme, with the signatures of their mangled names.
;; build: language.jxbc
;; run: --jit off
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define (load)
  (letrec ((guest (load-guest
                   "language.o"
                   `((twice "(i)i" ,(lambda (n) (* n 2)))
                     (again "(i)l" ,(lambda (n) ((guest-procedure guest "fibonacci") n)))))))
    guest))

(define guest (load))
(define (call name . arguments) (apply (guest-procedure guest name) arguments))

(define (fault-of name . arguments)
  (guard (fault ((guest-fault? fault)
                 (let ((text (text-after ": " (error-object-message fault))))
                   (list (text-before ", at pc" text)
                         (text-after " " (text-before "\n" (text-after "0x" text)))))))
    (apply (guest-procedure (load) name) arguments)))

(check (call "fibonacci" 20) 6765)
(check (call "triangle" 100000) 5000050000)
(check (call "is_even" 100001) 0)
(check (call "length" "seven!!") 7)
(check (call "subtypes" #x1FF80) (+ -128 #xFF80))
(check (call "low_byte" 200) -56)
(check (call "zeros") 0.0)
(check (call "literals") (+ 1000000 (expt 2 40) 0.75 -1024))
(check (call "square" (+ (expt 2 60) 1)) (+ (expt 2 120) (expt 2 61) 1))
(check (guest-string guest (call "text")) "naïve")
(check (guest-string guest (call "type")) "(Pci)d")
(check (let* ((first (call "count")) (second (call "count"))) (list first second)) '(41 42))
(check (call "shuffle" 1 2.5 10) -9.0)
(check (map (lambda (n) (call "choose" n)) '(-1 0 1 2 3)) '(100 110 -100 110 100))
(check (list (call "blobs" 4) (call "blobs" 4)) '(10 10))
(check (call "small_blob" 3) #x60000)
(check (call "methods") 5027)
(check (call "indirect" 10) 3025.0)
(check (call "through_host" 10) 1000065)

;; These are gcc's 0.1Q and M_PIq, from the lowest byte.
(define tenth (bytevector #x9A #x99 #x99 #x99 #x99 #x99 #x99 #x99 #x99 #x99 #x99 #x99 #x99 #x99 #xFB #x3F))
(check (call "tenth") tenth)
(check (call "pi") (bytevector #xB8 #x01 #x17 #xC5 #x8C #x89 #x69 #x84 #xD1 #x42 #x44 #xB5 #x1F #x92 #x00 #x40))
(check (call "halve" tenth) (bytevector-append (bytevector-copy tenth 0 14) (bytevector #xFA #x3F)))

(check (call "dynamic" 6 -7) -41)
(check (call "dynamic" 6 0.5) 4.0)
(check (list (call "same" 'a 'a) (call "same" 'a 'b) (call "same" 1 1.0) (call "same" 1 1.5)) '(0 1 0 -1))

(check (fault-of "dynamic" 6 'seven)
       '("expected a reference to be a number, found another value" "(dynamic+0x4)"))
(check (fault-of "divide_wide" (- (expt 2 127)) -1)
       '("divide error (a zero divisor or an overflow)" "(divide_wide+0x4)"))
(check (guard (fault ((guest-fault? fault) (text-after "\n" (error-object-message fault))))
         (call "outer" 7))
       "  in divide(#1 = 7, #2 = 0)\n  in outer(#1 = 7)")

(done)

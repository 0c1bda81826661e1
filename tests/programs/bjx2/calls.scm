;;; Calls in both directions under BJX2's C ABI, and mangled names.
;; run: --jit off
;; run: --jit always
;; run: --convention frames --gc-stress alloc

(import (scheme base) (xukut guest) (xukut bjx2) (check))

(define (bytes . words)
  (apply bytevector-append (map (lambda (word) (bytevector word 0 0 0 0 0 0 0)) words)))

(define heard #f)
(define (hear . arguments) (set! heard arguments) 0)

(define (take-varargs name next)
  (let* ((first (next "i"))
         (second (next "f")))
    ;; A call in the middle must not disturb the slots that are still to be read.
    (call "spill" "(iiiiiiinx)n" 0 0 0 0 0 0 0 0 0)
    (let rest ((numbers (list second first (guest-string guest name))))
      (if (= (length numbers) 9)
          (apply hear (reverse numbers))
          (rest (cons (next "x") numbers))))))

(define guest
  (load-guest "calls.bjx2"
              `(("take_all" "(PvcfnA3;hA24;hkiA12;h)Fti" ,hear)
                ("take_varargs" "(Pcz)i" ,take-varargs)
                ("take_variants" "(iCz)i" ,hear)
                ("take_large" "()A24;h" ,(lambda () (bytes 4 5 6)))
                ("__syscall_77" "(ii)i" ,*))))

(define (call name signature . arguments) (apply (guest-procedure guest name signature) arguments))

;; Integers are extended, and each kind of float is a double with its own precision.
(check (list (call "first" "(a)y" -1) (call "first" "(t)y" -1)) (list (- (expt 2 64) 1) 65535))
(check (call "first" "(f)y" 0.1) #x3FB99999A0000000)
(check (call "first" "(k)y" 0.1) #x3FB9980000000000)
(check (call "first" "(U__bfloat16;)y" 0.1) #x3FB9800000000000)
(check (call "first" "(d)k" 0.5) 0.5)

(check (call "first" "(o)o" (- (expt 2 128) 2)) (- (expt 2 128) 2))
(check (call "pair_after_one" "(ini)n" 0 (- (expt 2 100)) 3) (- (* 3 (expt 2 64)) (expt 2 100)))
(check (call "spill" "(iiiiiiinx)n" 0 0 0 0 0 0 5 (expt 2 70) 2) (+ 5 (expt 2 70) (expt 2 65)))

(check (call "first" "(Xcolour;)y" (bytevector 1 2 3)) #x030201)
(check (call "first" "(A3;i)A12;h" (bytevector 1 2 3 4 5 6 7 8 9 10 11 12))
       (bytevector 1 2 3 4 5 6 7 8 9 10 11 12))
(check (call "large" "(Xtriple;i)A3;x" (bytes 1 2 3) 10) (bytes 13 2 1))
(check (call "method" "(Pvi)Fti" 50 8) 42)

(check (call "sum_varargs" "(iz)x" 10 1.5 2 3 4 5 6 7 8 9 (expt 2 40)) (+ 45 (expt 2 40)))
(check (map (lambda (index) (call "count_variants" "(iCz)i" index 7 -2.0 'symbol)) '(0 1 2))
       '(304 311 300))

(define numbers (guest-array guest "i" '(1 2 3 4)))
(define later (call "slice" "(Wii)Wi" numbers 1))
(check (list (call "wide_sum" "(Wi)i" #(5 6 7)) (call "wide_sum" "(Wi)i" later)) '(18 9))
(check (list (guest-array-length later) (guest-array-ref later 0) (guest-array-ref later -1)) '(3 2 1))
(check-error (guest-array-ref later 3) "the index is outside the guest's array:" 3)

(define bound (call "bind" "(i)V(i)i" 100))
(check (list (guest-invoke bound 1) (call "call_method" "(V(i)ii)i" bound 2)) '(99 98))

(call "ask_all" "()v")
(check heard
       (list 7 -1 1.5 (+ 1 (expt 2 65)) (bytevector 1 2 3) (bytes 1 2 3) 0.25 -9
             (bytevector 1 0 0 0 0 0 0 0 2 0 0 0)))
(call "ask_varargs" "()v")
(check heard '("nine" 2 2.5 4 5 6 7 8 9))
(call "ask_variants" "()v")
(check heard '(1 5 1.0))
(check (call "ask_large" "()x") 6)
(check (call "ask_system" "(ii)i" 6 7) 43)

(check ((guest-procedure guest "shapes/area(dd)d") 1.5 4) 6.0)
(check ((guest-procedure guest "_X_shapes_6area_9211_4ii_5i") 6 7) 42)
(check (guest-mangle "a_b/c(Pc)v") "_X_a_1b_6c_4Pc_5v")
(check (guest-demangle "_X_a_1b_6c_4Pc_5v") "a_b/c(Pc)v")
(check (guest-flags->list "psCt") '(public static thread))
(check (list->guest-flags '(const dllimport cold)) "kDiUcold;")

(done)

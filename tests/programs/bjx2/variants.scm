;;; Tagged references. The bits are worked out from the ABI.
;; run: --jit off
;; run: --jit always --gc-stress alloc

(import (scheme base) (scheme complex) (xukut guest) (xukut bjx2) (xukut gc) (check))

(define guest (load-guest "variants.bjx2"))
(define (call name signature . arguments) (apply (guest-procedure guest name signature) arguments))
(define (bits value) (call "same" "(r)y" value))
(define (value bits) (call "same" "(y)r" bits))
(define (elements array)
  (do ((index (guest-array-length array) (- index 1))
       (list '() (cons (guest-array-ref array (- index 1)) list)))
      ((zero? index) list)))

(define pairs
  `((5 . #x4000000000000005) (-2 . #x7FFFFFFFFFFFFFFE) (,(- (expt 2 61)) . #x6000000000000000)
    (1.0 . #x8FFC000000000000) (-2.5 . #xB001000000000000) (#f . 0)
    (,(make-rectangular 1.0 -2.0) . #xDC0000000FE00000)))
(check (map bits (map car pairs)) (map cdr pairs))
(check (map value (map cdr pairs)) (map car pairs))
(check (guest-value guest (guest-variant guest 7)) 7)

;; What does not fit is boxed.
(define (type-of value) (guest-string guest (call "name_of" "(r)Pc" value)))
(check (map type-of (list (expt 2 61) (expt 2 64) (guest-box guest "d" 0.1) 'symbol))
       '("_Long" "_Int128" "_Double" "__Scheme"))
(check (map (lambda (given) (call "same" "(r)r" given)) (list (expt 2 61) (guest-box guest "d" 0.1)))
       (list (expt 2 61) 0.1))
(define shorts (call "point" "()Pv"))
(check (call "as_object" "(PcPv)r" "_UShort" (+ shorts 2)) 65516)

(define widget (call "as_object" "(PcPv)r" "toys/Widget" shorts))
(check (list (guest-type-name widget) (guest-reference-address widget)) (list "toys/Widget" shorts))
(check (bits (guest-object guest shorts "toys/Widget")) (bits widget))

(define positive (call "positive" "()Qs"))
(define negative (call "negative" "()r"))
(define fat (call "fat" "()Cr"))
(guest-array-set! negative 1 44)
(check (map elements (list positive negative fat)) '((-20 30 44) (30 44) (44)))
(check (elements (call "as_object" "(PcPv)r" "_TagArray" (- shorts 8))) '(10 -20 30 44))
(check-error (guest-array-ref positive 3) "the index is outside the guest's array:" 3)
(check-error (guest-array-set! negative -3 0) "the index is outside the guest's array:" -3)
(check (call "sum" "(Qi)i" '(1 2 39)) 42)
(check (map elements (elements (guest-array guest "Qd" '((1 2) #(3))))) '((1.0 2.0) (3.0)))

;; A fat variant may be narrowed, boxed or made from a narrow one.
(check (elements (call "same" "(r)r" fat)) '(44))
(check (elements (call "as_object" "(PcPv)r" "__FatVariant" (call "box_fat" "(Cr)Pv" negative))) '(30 44))
(check (quotient (call "same" "(Cr)o" positive) (expt 2 64)) (+ (expt 2 32) 4))
(check (call "same" "(Cr)Cr" 2.5) 2.5)

(check (bits (guest-pointer guest shorts)) (+ #xF000000000000000 shorts))
(check (guest-reference-address (value #xF000FFFFFFFFFFF0)) -16)
(define typed (call "same" "(r)r" (guest-pointer guest shorts "s")))
(check (list (quotient (bits typed) (expt 2 56)) (guest-type-name typed) (guest-array-ref typed 1))
       '(#xE0 "_Short" -20))
(check (quotient (bits (guest-pointer guest shorts "PPs")) (expt 2 56)) #xE2)

;; Only the guest refers to these while they move, and while many other handles come and go.
(call "keep" "(ir)v" 2 (list "kept" (vector 1 2)))
(call "keep" "(ir)v" 3 (lambda () 'called))
(define dropped (bits (string #\x)))
(define pass (guest-procedure guest "same" "(r)y"))
(define highest
  (do ((count 0 (+ count 1))
       (highest 0 (max highest (pass (list count)))))
      ((= count 1200) highest)))
(collect)
(verify-heap)
(check (call "kept" "(i)r" 2) '("kept" #(1 2)))
(check ((call "kept" "(i)r" 3)) 'called)
(check (< (- highest dropped) 600) #t)
(check-error (value (+ dropped 100000))
             "the guest gave a handle that stands for no Scheme object"
             (+ (modulo dropped (expt 2 48)) 100000))

(done)

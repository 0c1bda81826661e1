;;; `eq?`, `eqv?` and `equal?`.

(define (eq? a b) (%eq? a b))

(define (eqv? a b)
  (or (%eq? a b)
      (and (boxed-number? a) (same-number? a b))))

(define (boxed-number? object)
  (or (%flonum? object) (%extended-number? object)))

;; `a` is a boxed number. Each number has only one stored form.
(define (same-number? a b)
  (cond ((%flonum? a) (and (%flonum? b) (%same-word? a 0 b 0)))
        ((%bignum? a) (and (%bignum? b) (same-bytes? a b)))
        (else
         (and (if (%ratio? a) (%ratio? b) (%complex? b))
              (same-part? a b 0)
              (same-part? a b 1)))))

(define (same-part? a b index)
  (let ((a (%item-ref a index)) (b (%item-ref b index)))
    (if (%fixnum? a) (%eq? a b) (same-number? a b))))

;;; `equal?` must end on circles, and should not be slow on shared structure. The method is that of
;;; Adams and Dybvig, "Efficient Nondestructive Equality Checking for Trees and Graphs" (2008).
;;;
;;; While it has fuel, the comparison is a plain walk. It then takes some careful steps, which put
;;; the two blocks into one class, and skip two that are in one class already. Then it gets more fuel.

(define first-fuel 10000)
(define later-fuel 4000)
(define careful-steps 10)

(define (equal? a b)
  (or (%eq? a b)
      (and (compare-objects a b first-fuel (list #f)) #t)))

;; Gives #f at a difference, and otherwise the fuel that is left. Careful steps count down from 0.
;; The car of `classes` is an identity map, once one is needed.
(define (compare-objects a b fuel classes)
  (cond ((%eq? a b) fuel)
        ((%pair? a)
         (and (%pair? b)
              (if (%fx> fuel 0)
                  (let ((fuel (if (%eq? (%car a) (%car b))
                                  (%fx- fuel 1)
                                  (compare-objects (%car a) (%car b) (%fx- fuel 1) classes))))
                    (and fuel (compare-objects (%cdr a) (%cdr b) fuel classes)))
                  (compare-carefully a b fuel classes))))
        ((%string? a) (and (%string? b) (same-chars? a b) fuel))
        ((%vector? a)
         (and (%vector? b)
              (%fx= (%length a) (%length b))
              (if (%fx> fuel 0)
                  (compare-vectors a b (fixnum-max (%fx- fuel (%length a)) 0) classes)
                  (compare-carefully a b fuel classes))))
        ((%bytevector? a) (and (%bytevector? b) (same-bytes? a b) fuel))
        (else (and (boxed-number? a) (same-number? a b) fuel))))

(define (compare-vectors a b fuel classes)
  (let loop ((index 0) (fuel fuel))
    (cond ((%fx= index (%length a)) fuel)
          ((%eq? (%item-ref a index) (%item-ref b index)) (loop (%fx+ index 1) fuel))
          (else
           (let ((fuel (compare-objects (%item-ref a index) (%item-ref b index) fuel classes)))
             (and fuel (loop (%fx+ index 1) fuel)))))))

;; Where there is one repeat there are likely to be more, so the careful steps then start again.
(define (compare-carefully a b fuel classes)
  (unless (%car classes)
    (%set-car! classes (make-identity-map)))
  (let ((fuel (if (%fx> (%fx+ fuel careful-steps) 0) (%fx- fuel 1) later-fuel)))
    (cond ((not (join-classes! (%car classes) a b)) 0)
          ((%pair? a) (compare-run a b fuel classes))
          (else (compare-vectors a b fuel classes)))))

;; One careful step takes in a run of a list's pairs. A circle is still found, a little later.
(define (compare-run a b fuel classes)
  (let loop ((a a) (b b) (fuel fuel) (left 32))
    (if (and (%fx> left 0) (%pair? a) (%pair? b) (not (%eq? a b)))
        (let ((fuel (compare-objects (%car a) (%car b) fuel classes)))
          (and fuel (loop (%cdr a) (%cdr b) fuel (%fx- left 1))))
        (compare-objects a b fuel classes))))

;; A class is a pair, whose car is #f or the class that it has been joined to.
(define (class-of-block map block)
  (let ((link (identity-link map block)))
    (and link
         (let ((class (%cdr (link-entry link))))
           (let climb ((class class))
             (let ((parent (%car class)))
               (cond ((not parent) class)
                     (else
                      (when (%car parent)
                        (%set-car! class (%car parent)))
                      (climb parent)))))))))

;; Gives #f if the two blocks were in one class already.
(define (join-classes! map a b)
  (let* ((first (class-of-block map a))
         (second (class-of-block map b))
         (class (or first second (list #f))))
    (and (not (and first (%eq? first second)))
         (begin
           (unless first
             (identity-map-add! map a class))
           (cond ((not second) (identity-map-add! map b class))
                 (first (%set-car! second first)))
           #t))))

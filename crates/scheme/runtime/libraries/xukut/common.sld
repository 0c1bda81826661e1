;;; Names that most Schemes have, though no standard does.

(define-library (xukut common)
  (export random sort sort!)
  (import (scheme base) (xukut sort) (srfi 27))
  (begin
    (define (random bound)
      (cond ((and (exact-integer? bound) (positive? bound)) (random-integer bound))
            ((and (real? bound) (inexact? bound) (positive? bound)) (* bound (random-real)))
            (else (%expected 'random "a positive integer or flonum" bound))))

    ;; Schemes differ on the order of these two arguments, so either works.
    (define (sort items less?)
      (cond ((and (procedure? items) (not (procedure? less?))) (sort less? items))
            ((vector? items) (vector-sort less? items))
            ((list? items) (list-sort less? items))
            (else (%expected 'sort "a list or a vector" items))))

    (define (sort! items less?)
      (cond ((and (procedure? items) (not (procedure? less?))) (sort! less? items))
            ((vector? items)
             (vector-sort! less? items)
             items)
            (else
             (do ((rest items (cdr rest))
                  (sorted (sort items less?) (cdr sorted)))
                 ((null? rest) items)
               (set-car! rest (car sorted))))))))

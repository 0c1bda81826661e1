;;; SRFI 128, comparators.

(define-library (srfi 128)
  (export
   comparator? comparator-ordered? comparator-hashable?
   make-comparator make-pair-comparator make-list-comparator make-vector-comparator
   make-eq-comparator make-eqv-comparator make-equal-comparator
   boolean-hash char-hash char-ci-hash string-hash string-ci-hash symbol-hash number-hash
   hash-bound hash-salt make-default-comparator default-hash comparator-register-default!
   comparator-type-test-predicate comparator-equality-predicate comparator-ordering-predicate
   comparator-hash-function comparator-test-type comparator-check-type comparator-hash
   =? <? >? <=? >=? comparator-if<=>)
  (import (scheme base) (scheme char) (scheme complex) (only (srfi 1) every find list-index)
          (only (srfi 69) hash-by-identity string-hash string-ci-hash))
  (begin
    (define-record-type comparator (comparator-with accepts? same? less? hash ordered? hashable?)
      comparator?
      (accepts? comparator-type-test-predicate)
      (same? comparator-equality-predicate)
      (less? comparator-ordering-predicate)
      (hash comparator-hash-function)
      (ordered? comparator-ordered?)
      (hashable? comparator-hashable?))

    (define (make-comparator accepts? same? less? hash)
      (comparator-with
       (if (eq? accepts? #t) (lambda (object) #t) accepts?)
       (if (eq? same? #t) (lambda (left right) (not (or (less? left right) (less? right left)))) same?)
       (or less? (lambda (left right) (error "the comparator has no ordering, for" left right)))
       (or hash (lambda (object) (error "the comparator has no hash function, for" object)))
       (and less? #t)
       (and hash #t)))

    (define (comparator-test-type comparator object)
      ((comparator-type-test-predicate comparator) object))

    (define (comparator-check-type comparator object)
      (if (comparator-test-type comparator object)
          #t
          (%expected 'comparator-check-type "an object of the comparator's type" object)))

    (define (comparator-hash comparator object) ((comparator-hash-function comparator) object))

    (define-syntax define-relation
      (syntax-rules ()
        ((_ (name comparator left right) test)
         (define (name comparator first second . rest)
           (let loop ((left first) (right second) (rest rest))
             (and test (or (null? rest) (loop right (car rest) (cdr rest)))))))))

    (define-relation (=? comparator left right)
      ((comparator-equality-predicate comparator) left right))
    (define-relation (<? comparator left right)
      ((comparator-ordering-predicate comparator) left right))
    (define-relation (>? comparator left right) (<? comparator right left))
    (define-relation (<=? comparator left right)
      (or (=? comparator left right) (<? comparator left right)))
    (define-relation (>=? comparator left right) (<=? comparator right left))

    (define-syntax comparator-if<=>
      (syntax-rules ()
        ((_ left right less same greater)
         (comparator-if<=> (make-default-comparator) left right less same greater))
        ((_ comparator left right less same greater)
         (let ((order comparator) (one left) (other right))
           (cond ((=? order one other) same)
                 ((<? order one other) less)
                 (else greater))))))

    (define-syntax hash-bound (syntax-rules () ((_) 33554432)))
    (define-syntax hash-salt (syntax-rules () ((_) 16064047)))

    (define (mix earlier later) (modulo (+ (* earlier 1009) later) (hash-bound)))
    (define (boolean-hash boolean) (if boolean 1 0))
    (define (char-hash character) (char->integer character))
    (define (char-ci-hash character) (char-hash (char-foldcase character)))
    (define (symbol-hash symbol) (string-hash (symbol->string symbol)))

    ;; Numbers that are `=` hash alike, whether or not they are exact.
    (define (number-hash number)
      (cond ((exact-integer? number) (modulo number (hash-bound)))
            ((not (real? number))
             (modulo (+ (number-hash (real-part number)) (* 1009 (number-hash (imag-part number))))
                     (hash-bound)))
            ((not (rational? number)) 0)
            ((integer? number) (number-hash (exact number)))
            (else (mix (numerator (exact number)) (denominator (exact number))))))

    (define (make-pair-comparator heads tails)
      (make-comparator
       (lambda (object)
         (and (pair? object)
              (comparator-test-type heads (car object))
              (comparator-test-type tails (cdr object))))
       (lambda (left right)
         (and (=? heads (car left) (car right)) (=? tails (cdr left) (cdr right))))
       (lambda (left right)
         (if (=? heads (car left) (car right))
             (<? tails (cdr left) (cdr right))
             (<? heads (car left) (car right))))
       (lambda (pair) (mix (comparator-hash heads (car pair)) (comparator-hash tails (cdr pair))))))

    ;; Compares sequences as the lists that `elements` makes of them.
    (define (sequence-comparator items accepts? elements shorter-first?)
      (define (first-difference left right)
        (list-index (lambda (one other) (not (=? items one other))) left right))
      (make-comparator
       (lambda (object)
         (and (accepts? object) (every (comparator-type-test-predicate items) (elements object)) #t))
       (lambda (left right)
         (let ((left (elements left)) (right (elements right)))
           (and (= (length left) (length right)) (not (first-difference left right)))))
       (lambda (left right)
         (let* ((left (elements left))
                (right (elements right))
                (index (and (or (not shorter-first?) (= (length left) (length right)))
                            (first-difference left right))))
           (if index
               (<? items (list-ref left index) (list-ref right index))
               (< (length left) (length right)))))
       (lambda (sequence)
         (do ((rest (elements sequence) (cdr rest))
              (total 1 (mix total (comparator-hash items (car rest)))))
             ((null? rest) total)))))

    (define (make-list-comparator items accepts? empty? head tail)
      (define (elements sequence)
        (if (empty? sequence)
            '()
            (cons (head sequence) (elements (tail sequence)))))
      (sequence-comparator items accepts? elements #f))

    (define (make-vector-comparator items accepts? size element)
      (define (elements sequence)
        (do ((index (- (size sequence) 1) (- index 1))
             (found '() (cons (element sequence index) found)))
            ((< index 0) found)))
      (sequence-comparator items accepts? elements #t))

    (define (number<? left right)
      (if (= (real-part left) (real-part right))
          (< (imag-part left) (imag-part right))
          (< (real-part left) (real-part right))))

    (define (make-default-comparator) (make-comparator #t default=? default<? default-hash))
    (define (make-eq-comparator) (make-comparator #t eq? default<? default-hash))
    (define (make-eqv-comparator) (make-comparator #t eqv? default<? default-hash))
    (define (make-equal-comparator) (make-comparator #t equal? default<? default-hash))

    ;; The comparator of each type, in the order of the types. It is made when it is first needed,
    ;; since it refers to the default comparator.
    (define known-types (vector #f))

    (define (types)
      (unless (vector-ref known-types 0)
        (vector-set! known-types 0 (standard-types (make-default-comparator))))
      (vector-ref known-types 0))

    (define (standard-types default)
      (list (make-comparator null? eq? (lambda (left right) #f) (lambda (nil) 0))
            (make-pair-comparator default default)
            (make-comparator boolean? eq? (lambda (left right) (and (not left) right)) boolean-hash)
            (make-comparator char? char=? char<? char-hash)
            (make-comparator string? string=? string<? string-hash)
            (make-comparator symbol? eq?
                             (lambda (left right)
                               (string<? (symbol->string left) (symbol->string right)))
                             symbol-hash)
            (make-comparator number? = number<? number-hash)
            (make-vector-comparator default vector? vector-length vector-ref)
            (make-vector-comparator default bytevector? bytevector-length bytevector-u8-ref)))

    (define (comparator-register-default! comparator)
      (vector-set! known-types 0 (append (types) (list comparator))))

    ;; Objects of no known type are told apart by their identity.
    (define other-type
      (make-comparator #t
                       eqv?
                       (lambda (left right) (< (hash-by-identity left) (hash-by-identity right)))
                       hash-by-identity))

    (define (type-of object)
      (or (find (lambda (type) (comparator-test-type type object)) (types))
          other-type))

    (define (default=? left right)
      (let ((type (type-of left)))
        (and (eq? type (type-of right)) (=? type left right))))

    (define (default<? left right)
      (let ((one (type-of left)) (other (type-of right)))
        (cond ((eq? one other) (<? one left right))
              ((eq? one other-type) #f)
              (else (not (memq one (or (memq other (types)) '())))))))

    (define (default-hash object) (comparator-hash (type-of object) object))))

;;; Converts the values that a signature says are tagged or fat. The kernel sees only their bits.

(define (type-class type)
  (let ((starts? (lambda (prefix)
                   (and (>= (string-length type) (string-length prefix))
                        (string=? prefix (string-copy type 0 (string-length prefix)))))))
    (cond ((or (starts? "L") (member type '("r" "Cn" "Co" "Cp" "Cs" "Ct" "Cy"))) 'variant)
          ((starts? "Q") 'array)
          ((starts? "W") 'wide-pointer)
          ((starts? "V(") 'method)
          ((starts? "P") 'pointer)
          ((string=? type "Cr") 'fat-variant)
          ((string=? type "Cz") 'variants)
          ((string=? type "z") 'slots)
          (else 'plain))))

(define (converts? types)
  (and (pair? types)
       (or (not (memq (type-class (car types)) '(plain pointer)))
           (converts? (cdr types)))))

;; `lend` is told of each array that is made for a list, a vector or a bytevector.
(define (to-guest guest type value lend)
  (let ((array (lambda (element)
                 (if (guest-reference? value)
                     (begin (check-owner guest (reference-guest value) value) value)
                     (lend (guest-array guest element value))))))
    (case (type-class type)
      ((variant) (guest-variant guest value))
      ((array) (guest-variant guest (and value (array (string-copy type 1)))))
      ((variants) (guest-variant guest (array "r")))
      ((wide-pointer) (array->wide-pointer (array (string-copy type 1))))
      ((fat-variant) (value->fat-variant guest value))
      ((method) (method->words guest value))
      (else value))))

(define (from-guest guest type bits)
  (case (type-class type)
    ((variant array variants) (guest-value guest bits))
    ((wide-pointer) (wide-pointer->array guest (string-copy type 1) bits))
    ((fat-variant) (or (fat-array guest bits) (guest-value guest (low-word bits))))
    ((method) (make-method guest (low-word bits) (high-word bits) (string-copy type 1)))
    ((slots) (slot-reader guest bits))
    (else bits)))

(define (guest-ref guest address type)
  (let ((bits (%guest-ref (guest-token guest) address type)))
    (if (has-tags? guest) (from-guest guest type bits) bits)))

(define (guest-set! guest address type value)
  (%guest-set! (guest-token guest)
               address
               type
               (if (has-tags? guest) (to-guest guest type value values) value)))

(define (has-tags? guest) (%guest-types (guest-token guest) "()v"))

;; For C's `...`: a procedure that takes a type, and gives the next argument as one of that type.
(define (slot-reader guest address)
  (lambda (type)
    (let* ((type (if (member type '("f" "k")) "d" type))
           (value (guest-ref guest address type)))
      (set! address (+ address (* 8 (quotient (+ (size-of guest type) 7) 8))))
      value)))

;; Wraps `call`, which takes and gives bits. `types` has the result's first, or is #f.
(define (sending guest types call)
  (if (converts? types)
      (lambda arguments
        (let* ((lent '())
               (lend (lambda (array) (set! lent (cons array lent)) array))
               (bits (apply call (arguments-to-guest guest (cdr types) arguments lend)))
               (result (from-guest guest (car types) bits)))
          (for-each (lambda (array) (take-back array result)) lent)
          (sweep-handles! guest)
          result))
      call))

;; A result that is an array may be a part of one that was lent.
(define (take-back array result)
  (unless (guest-reference? result)
    (%guest-free (guest-token (reference-guest array)) (guest-reference-address array))))

;; Any that are too many or too few are left for the call to refuse.
(define (arguments-to-guest guest types arguments lend)
  (cond ((equal? types '("Cz")) (list (to-guest guest "Cz" arguments lend)))
        ((or (null? types) (null? arguments) (equal? types '("z"))) arguments)
        (else (cons (to-guest guest (car types) (car arguments) lend)
                    (arguments-to-guest guest (cdr types) (cdr arguments) lend)))))

;; Wraps an import, as a procedure of the guest that calls it and a list of bits.
(define (receiving types procedure)
  (if (converts? types)
      (lambda (guest arguments)
        (let ((arguments (arguments-from-guest guest (cdr types) arguments)))
          (sweep-handles! guest)
          (to-guest guest (car types) (apply procedure arguments) values)))
      (lambda (guest arguments) (apply procedure arguments))))

(define (arguments-from-guest guest types arguments)
  (cond ((null? types) '())
        ((equal? types '("Cz"))
         (let ((array (from-guest guest "Cz" (car arguments))))
           (do ((index (if array (guest-array-length array) 0) (- index 1))
                (elements '() (cons (guest-array-ref array (- index 1)) elements)))
               ((zero? index) elements))))
        (else (cons (from-guest guest (car types) (car arguments))
                    (arguments-from-guest guest (cdr types) (cdr arguments))))))

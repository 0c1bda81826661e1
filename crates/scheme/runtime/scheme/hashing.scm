;;; The hash functions of SRFI 69. A hash is a fixnum that is not negative, and never changes.

(define-syntax hash-function
  (syntax-rules ()
    ((_ (object) expression)
     (case-lambda
       ((object bound) (modulo expression bound))
       ((object) expression)))))

(define hash (hash-function (object) (equal-hash object)))
(define hash-by-identity (hash-function (object) (or (eqv-hash object) (identity-hash object))))
(define string-hash (hash-function (string) (checked-string-hash string)))
(define string-ci-hash (hash-function (string) (checked-string-hash (string-foldcase string))))

(define (checked-string-hash string)
  (checking ((%string? string "a string")) (hash-chars string)))

;; One step. Only the upper bits of its result are good, so it must be followed by `finish-hash`.
(define (mix-hash hash word) (%fx* (%fx+ hash word) 356262394327311083))

(define (finish-hash hash)
  (%fxand (%fxshift-right (mix-hash hash (%fxshift-right hash 29)) 30) #x3FFFFFFF))

;; A symbol's hash is that of its name, so `src/symbols.rs` has this function too.
(define (hash-chars string)
  (do ((index 0 (%fx+ index 1))
       (hash 1 (mix-hash hash (code-at string index))))
      ((%fx= index (%length string)) (finish-hash hash))))

(define (hash-bytes block)
  (let loop ((at 0) (hash 1))
    (cond ((%fx<= (%fx+ at 4) (%length block))
           (loop (%fx+ at 4) (mix-hash hash (%u32-ref block at))))
          ((%fx< at (%length block)) (loop (%fx+ at 1) (mix-hash hash (%u8-ref block at))))
          (else (finish-hash hash)))))

;; Gives #f for a block that is the same only as itself, and so has no contents to hash.
(define (eqv-hash object)
  (cond ((%symbol? object) (hash-of-symbol object))
        ((%fixnum? object) (finish-hash (mix-hash 1 object)))
        ((%pair? object) #f)
        ((%char? object) (%char->code object))
        ((boxed-number? object) (number-hash object))
        ((or (%null? object) (boolean? object)) (%address object))
        (else #f)))

(define (number-hash z)
  (cond ((%fixnum? z) z)
        ((%flonum? z) (finish-hash (stir-hash (stir-hash 1 (%flonum-high z)) (%flonum-low z))))
        ((%bignum? z) (hash-bytes z))
        (else
         (finish-hash (mix-hash (mix-hash 2 (number-hash (%item-ref z 0)))
                                (number-hash (%item-ref z 1)))))))

;; The kernel numbers the block, in a table that collections keep up to date.
(define (identity-hash block)
  (let ((number (%identity block)))
    (if (%fixnum? number) (finish-hash (mix-hash 1 number)) 0)))

;; A circular object has no end, so only this many pairs and elements of vectors are hashed.
(define hashed-limit 262144)

(define (equal-hash object)
  (if (or (%pair? object) (%vector? object))
      (let-values (((hash fuel) (hash-structure object 1 hashed-limit)))
        (finish-hash hash))
      (leaf-hash object)))

(define (leaf-hash object)
  (cond ((%string? object) (hash-chars object))
        ((eqv-hash object))
        ((%bytevector? object) (hash-bytes object))
        (else (identity-hash object))))

;; Gives the new hash, and the fuel that is left.
(define (hash-structure object hash fuel)
  (cond ((%fx<= fuel 0) (%values hash fuel))
        ((%pair? object)
         (with-element-hashed ((%car object) hash fuel)
           (hash-structure (%cdr object) hash fuel)))
        ((%vector? object)
         (let loop ((index 0) (hash (stir-hash hash (%length object))) (fuel fuel))
           (if (or (%fx= index (%length object)) (%fx<= fuel 0))
               (%values hash fuel)
               (with-element-hashed ((%item-ref object index) hash fuel)
                 (loop (%fx+ index 1) hash fuel)))))
        (else (%values (stir-hash hash (leaf-hash object)) fuel))))

;; Evaluates `rest` with `hash` and `fuel` bound to what they are after one more element.
(define-syntax with-element-hashed
  (syntax-rules ()
    ((_ (expression hash fuel) rest)
     (let ((element expression) (hash (%fx+ hash 7)) (fuel (%fx- fuel 1)))
       (if (%fixnum? element)
           (let ((hash (stir-hash hash element))) rest)
           (let-values (((hash fuel) (hash-structure element hash fuel))) rest))))))

;; A step for words that may differ only in their upper bits, which a product alone would lose.
(define (stir-hash hash word)
  (let ((mixed (mix-hash hash word)))
    (%fxxor mixed (%fxshift-right mixed 29))))

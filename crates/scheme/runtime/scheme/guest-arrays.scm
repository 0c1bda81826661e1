;;; The BJX2 ABI's arrays: TagArrays in both their forms, fat ones, and typed pointers.
;;;
;;; An element's code has its type's tag in twelve bits, and its level of indirection above them.

(define (size-of guest type) (%guest-size (guest-token guest) type))

(define (element-code guest type)
  (let ((type (cond ((assoc type '(("c" . "a") ("b" . "h") ("w" . "t") ("v" . "h"))) => cdr)
                    ((member type '("l" "p")) (if (= (size-of guest type) 4) "i" "x"))
                    ((string=? type "m") (if (= (size-of guest type) 4) "j" "y"))
                    (else type)))
        (within (lambda () (element-code guest (string-copy type 1)))))
    (let search ((types value-types) (tag 1))
      (cond ((null? types)
             (case (type-class type)
               ((pointer) (+ 4096 (within)))
               ((array) (+ (* 9 4096) (bits-of (within) 0 12)))
               ((variant) (element-code guest "r"))
               (else (error "an array cannot have elements of the type" type))))
            ((string=? (cdar types) type) tag)
            (else (search (cdr types) (+ tag 1)))))))

(define (element-type code)
  (cond ((<= 1 (bits-of code 12 4) 8) "Pv")
        (else (or (type-of-tag code) "r"))))

(define (guest-array guest type elements)
  (let* ((elements (sequence->list elements))
         (size (size-of guest type))
         (code (element-code guest type))
         (header (%guest-allocate (guest-token guest) (+ 8 (* size (length elements))))))
    (guest-set! guest header "y" (+ (length elements) (* code (expt 2 32))))
    (do ((elements elements (cdr elements))
         (address (+ header 8) (+ address size)))
        ((null? elements) (make-reference guest (tagged array-kind 0 header) #f))
      (guest-set! guest address type (car elements)))))

(define (sequence->list sequence)
  (cond ((list? sequence) sequence)
        ((vector? sequence) (vector->list sequence))
        ((bytevector? sequence)
         (do ((index (bytevector-length sequence) (- index 1))
              (bytes '() (cons (bytevector-u8-ref sequence (- index 1)) bytes)))
             ((zero? index) bytes)))
        (else (%expected 'guest-array "a list, a vector or a bytevector" sequence))))

;; Calls `receiver` with the elements' address, code and number, and the index of the one that the
;; reference counts from. A typed pointer has no number.
(define (with-array reference receiver)
  (let ((address (guest-reference-address reference))
        (detail (reference-detail reference))
        (high (reference-high reference)))
    (cond (high (receiver address
                          (+ detail (* 4096 (bits-of high 60 4)))
                          (bits-of high 0 32)
                          (bits-of high 32 28)))
          ((= (reference-kind reference) typed-pointer-kind)
           (receiver address (+ (bits-of detail 0 8) (* 4096 (bits-of detail 8 4))) #f 0))
          ((equal? (guest-type-name reference) "_TagArray")
           (with-header (reference-guest reference)
                        address
                        (if (= (reference-kind reference) array-kind) detail 0)
                        receiver))
          (else (error "this is not an array:" reference)))))

(define (with-header guest header offset receiver)
  (let ((size (guest-ref guest header "i")))
    (if (negative? size)
        (let ((data (guest-ref guest (+ header 8) "y")))
          (receiver (bits-of data 0 48)
                    (bits-of data 48 16)
                    (- size)
                    (+ offset (guest-ref guest (+ header 4) "i"))))
        (receiver (+ header 8) (guest-ref guest (+ header 4) "t") size offset))))

(define (guest-array-length array)
  (with-array array (lambda (data code size offset) (and size (max 0 (- size offset))))))

(define (with-element array index receiver)
  (with-array array
    (lambda (data code size offset)
      (unless (and (exact-integer? index) (or (not size) (< -1 (+ index offset) size)))
        (error "the index is outside the guest's array:" index))
      (let ((guest (reference-guest array))
            (type (element-type code)))
        (receiver guest (+ data (* (+ index offset) (size-of guest type))) type)))))

(define (guest-array-ref array index)
  (with-element array index guest-ref))

(define (guest-array-set! array index value)
  (with-element array index (lambda (guest address type) (guest-set! guest address type value))))

;;; Fat values travel as bytevectors of two words.

(define (two-words low high)
  (let ((bytes (make-bytevector 16)))
    (do ((index 0 (+ index 1)))
        ((= index 8) bytes)
      (bytevector-u8-set! bytes index (bits-of low (* 8 index) 8))
      (bytevector-u8-set! bytes (+ index 8) (bits-of high (* 8 index) 8)))))

(define (word-at bytes start)
  (do ((index (+ start 7) (- index 1))
       (word 0 (+ (* word 256) (bytevector-u8-ref bytes index))))
      ((< index start) word)))

(define (low-word bytes) (word-at bytes 0))
(define (high-word bytes) (word-at bytes 8))

(define (make-fat-array guest data code size offset)
  (unless (and size (< -1 offset (expt 2 28)))
    (error "a fat array needs a size, and an offset of 28 bits; it has" size offset))
  (make-reference guest
                  (tagged array-kind (bits-of code 0 12) data)
                  (+ size (* offset (expt 2 32)) (* (bits-of code 12 4) (expt 2 60)))))

;; The array that a fat variant is, if it is one.
(define (fat-array guest bytes)
  (and (= (bits-of (low-word bytes) 60 4) array-kind)
       (make-reference guest (low-word bytes) (high-word bytes))))

(define (value->fat-variant guest value)
  (if (and (guest-reference? value) (= (reference-kind value) array-kind))
      (let ((fat (with-array value (lambda parts (apply make-fat-array guest parts)))))
        (check-owner guest (reference-guest value) value)
        (two-words (reference-low fat) (reference-high fat)))
      (two-words (guest-variant guest value) 0)))

;; A fat array does not fit a variant, so it gets a header of the negative form.
(define (narrow-array array)
  (with-array array
    (lambda (data code size offset)
      (let* ((guest (reference-guest array))
             (header (%guest-allocate (guest-token guest) 16)))
        (guest-set! guest header "i" (- size))
        (guest-set! guest (+ header 4) "i" (if (zero? size) code offset))
        (guest-set! guest (+ header 8) "y" (+ data (* code (expt 2 48))))
        (tagged array-kind 0 header)))))

(define (array->wide-pointer array)
  (with-array array
    (lambda (data code size offset)
      (two-words data (+ (or size (- (expt 2 32) 1)) (* offset (expt 2 32)))))))

(define (wide-pointer->array guest type bytes)
  (make-fat-array guest
                  (low-word bytes)
                  (element-code guest type)
                  (bits-of (high-word bytes) 0 32)
                  (bits-of (high-word bytes) 32 32)))

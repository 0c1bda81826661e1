;;; The BJX2 ABI's tagged references, to and from Scheme values.
;;;
;;; A Scheme object that has no such form goes as a handle: an index into a vector that the collector
;;; sees. From time to time the guest's memory is searched, and the handles that it lacks are freed.

(define (bits-of word start count)
  (bitwise-and (arithmetic-shift word (- start)) (- (expt 2 count) 1)))

(define (signed-bits-of word start count)
  (- (bits-of word start (- count 1))
     (* (bits-of word (+ start count -1) 1) (expt 2 (- count 1)))))

;; A word, from its top four bits, the next twelve, and an address.
(define (tagged kind detail address)
  (+ (* kind (expt 2 60)) (* detail (expt 2 48)) (bits-of address 0 48)))

(define object-kind 0)
(define array-kind 12)
(define vector-kind 13)
(define typed-pointer-kind 14)
(define raw-pointer-kind 15)

;;; The table of type names, which a guest's processes share with its handles.

;; The types that can be boxed, and be an array's elements. Their tags count from 1.
(define value-types
  '(("_Byte" . "h") ("_SByte" . "a") ("_Short" . "s") ("_UShort" . "t") ("_Int" . "i")
    ("_UInt" . "j") ("_Long" . "x") ("_ULong" . "y") ("_Float" . "f") ("_Double" . "d")
    ("_Variant" . "r") ("_Int128" . "n") ("_UInt128" . "o") ("__FatVariant" . "Cr")))

(define handle-type "__Scheme")
(define first-sweep 256)

(define (make-tags)
  (%record 'guest-tags (map car value-types) (vector) '() (make-hash-table eq?) first-sweep))

(define (tags-names tags) (%record-ref tags 'guest-tags 0))
(define (tags-objects tags) (%record-ref tags 'guest-tags 1))
(define (tags-free tags) (%record-ref tags 'guest-tags 2))
(define (tags-handles tags) (%record-ref tags 'guest-tags 3))
(define (tags-next-sweep tags) (%record-ref tags 'guest-tags 4))

(define (tag-named tags name)
  (let* ((names (tags-names tags))
         (known (member name names)))
    (cond (known (- (length names) (length known) -1))
          ((= (length names) 4095) (error "the table of type names has no room for" name))
          (else (%record-set! tags 'guest-tags 0 (append names (list (string-copy name))))
                (+ (length names) 1)))))

(define (name-of-tag tags tag)
  (and (<= 1 tag (length (tags-names tags)))
       (list-ref (tags-names tags) (- tag 1))))

;; The signature of a type that is one of `value-types`.
(define (type-of-tag tag)
  (and (<= 1 tag (length value-types))
       (cdr (list-ref value-types (- tag 1)))))

;; How a guest itself uses the table. `read-name` gives the string at one of its addresses.
(define (tag-imports tags read-name)
  `(("__type_tag" "(Pc)i" ,(lambda (name) (tag-named tags (read-name name))))
    ("__type_name" "(i)Pc" ,(lambda (tag) (or (name-of-tag tags tag) 0)))))

;;; Handles.

(define (handle-of tags object)
  (or (hash-table-ref/default (tags-handles tags) object #f)
      (begin
        (when (null? (tags-free tags))
          (add-handles! tags))
        (let ((handle (car (tags-free tags))))
          (%record-set! tags 'guest-tags 2 (cdr (tags-free tags)))
          (vector-set! (tags-objects tags) handle object)
          (hash-table-set! (tags-handles tags) object handle)
          handle))))

(define (add-handles! tags)
  (let* ((old (vector-length (tags-objects tags)))
         (objects (make-vector (max 16 (* 2 old)) #f)))
    (vector-copy! objects 0 (tags-objects tags))
    (%record-set! tags 'guest-tags 1 objects)
    (do ((handle (- (vector-length objects) 1) (- handle 1))
         (free '() (cons handle free)))
        ((< handle old) (%record-set! tags 'guest-tags 2 free)))))

;; No handle stands for #f, so that marks one that is free.
(define (object-of-handle tags handle)
  (or (and (< handle (vector-length (tags-objects tags)))
           (vector-ref (tags-objects tags) handle))
      (error "the guest gave a handle that stands for no Scheme object" handle)))

(define (sweep-handles! guest)
  (let* ((tags (guest-tags guest))
         (objects (tags-objects tags)))
    (when (>= (hash-table-size (tags-handles tags)) (tags-next-sweep tags))
      (let ((held (%guest-words-from (guest-token guest)
                                     (tagged object-kind (tag-named tags handle-type) 0)
                                     (vector-length objects))))
        (do ((handle 0 (+ handle 1)))
            ((= handle (vector-length objects)))
          (if (and (pair? held) (= (car held) handle))
              (set! held (cdr held))
              (free-handle! tags handle))))
      (%record-set! tags 'guest-tags 4 (+ first-sweep (* 2 (hash-table-size (tags-handles tags))))))))

(define (free-handle! tags handle)
  (let ((object (vector-ref (tags-objects tags) handle)))
    (when object
      (hash-table-delete! (tags-handles tags) object)
      (vector-set! (tags-objects tags) handle #f)
      (%record-set! tags 'guest-tags 2 (cons handle (tags-free tags))))))

;;; References: what stays in the guest. Only a fat one has a high word.

(define (make-reference guest low high) (%record 'guest-reference guest low high))
(define (guest-reference? object) (%record-of? object 'guest-reference))
(define (reference-guest reference) (%record-ref reference 'guest-reference 0))
(define (reference-low reference) (%record-ref reference 'guest-reference 1))
(define (reference-high reference) (%record-ref reference 'guest-reference 2))
(define (reference-kind reference) (bits-of (reference-low reference) 60 4))
(define (reference-detail reference) (bits-of (reference-low reference) 48 12))
(define (guest-reference-address reference) (signed-bits-of (reference-low reference) 0 48))

(define (check-owner guest owner object)
  (unless (eq? (guest-token guest) (guest-token owner))
    (error "this belongs to another guest:" object)))

(define (guest-type-name reference)
  (let ((tags (guest-tags (reference-guest reference)))
        (kind (reference-kind reference)))
    (cond ((= kind object-kind) (name-of-tag tags (reference-detail reference)))
          ((= kind array-kind) "_TagArray")
          ((= kind typed-pointer-kind) (name-of-tag tags (bits-of (reference-detail reference) 0 8)))
          (else #f))))

(define guest-object
  (case-lambda
    ((guest address) (guest-object guest address "_ClassPtr"))
    ((guest address name)
     (make-reference guest (tagged object-kind (tag-named (guest-tags guest) name) address) #f))))

(define guest-pointer
  (case-lambda
    ((guest address) (make-reference guest (tagged raw-pointer-kind 0 address) #f))
    ((guest address type)
     (let* ((element (element-code guest type))
            (detail (+ (* 256 (bits-of element 12 4)) (bits-of element 0 8))))
       (make-reference guest (tagged typed-pointer-kind detail address) #f)))))

(define (guest-box guest type value)
  (let ((tag (element-code guest type)))
    (unless (type-of-tag tag)
      (%expected 'guest-box "a number's type, or a variant's" type))
    (let ((address (%guest-allocate (guest-token guest) (size-of guest type))))
      (guest-set! guest address type value)
      (make-reference guest (tagged object-kind tag address) #f))))

;;; The conversions.

(define (guest-variant guest value)
  (let ((boxed (lambda (type) (reference-low (guest-box guest type value))))
        (fits? (lambda (bits) (= value (signed-bits-of value 0 bits)))))
    (cond ((not value) 0)
          ((guest-reference? value)
           (check-owner guest (reference-guest value) value)
           (if (reference-high value) (narrow-array value) (reference-low value)))
          ((and (exact-integer? value) (fits? 62)) (+ (expt 2 62) (bits-of value 0 62)))
          ((and (exact-integer? value) (fits? 64)) (boxed "x"))
          ((and (exact-integer? value) (fits? 128)) (boxed "n"))
          ((not (and (number? value) (inexact? value)))
           (let ((tags (guest-tags guest)))
             (tagged object-kind (tag-named tags handle-type) (handle-of tags value))))
          ((real? value) (+ (expt 2 63) (bits-of (%float->bits value 8) 2 62)))
          (else (+ (tagged vector-kind 0 0)
                   (bits-of (%float->bits (real-part value) 4) 2 30)
                   (* (expt 2 30) (bits-of (%float->bits (imag-part value) 4) 2 30)))))))

(define (guest-value guest word)
  (let unbox ((word word) (depth 0))
    (let* ((reference (make-reference guest (bits-of word 0 64) #f))
           (kind (reference-kind reference))
           (single (lambda (start) (%bits->float (* 4 (bits-of word start 30)) 4))))
      (cond ((zero? word) #f)
            ((<= 4 kind 7) (signed-bits-of word 0 62))
            ((<= 8 kind 11) (%bits->float (* 4 (bits-of word 0 62)) 8))
            ((= kind vector-kind) (make-rectangular (single 0) (single 30)))
            ((not (= kind object-kind)) reference)
            ((equal? (guest-type-name reference) handle-type)
             (object-of-handle (guest-tags guest) (bits-of word 0 48)))
            ((type-of-tag (reference-detail reference))
             => (lambda (type)
                  (when (= depth 100)
                    (error "a variant's boxes nest over 100 deep, at" (bits-of word 0 48)))
                  (let ((held (%guest-ref (guest-token guest) (bits-of word 0 48) type)))
                    (cond ((string=? type "r") (unbox held (+ depth 1)))
                          ((string=? type "Cr") (or (fat-array guest held)
                                                    (unbox (low-word held) (+ depth 1))))
                          (else held)))))
            (else reference)))))

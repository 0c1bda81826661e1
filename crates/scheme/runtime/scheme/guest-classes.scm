;;; The BJX2 ABI's classes. An object starts with its vtable, whose first entry leads to a ClassInfo.
;;;
;;; A reference to an interface points at that interface's vtable pointer, inside the object.

;; No class has more ancestors, or more members of one kind, so a damaged table ends in an error.
(define longest-class-table 65536)

(define (pointer-at guest address index)
  (bits-of (guest-ref guest (+ address (* index (size-of guest "Pv"))) "Pv") 0 48))

(define (vtable-entry guest object index)
  (pointer-at guest (pointer-at guest object 0) index))

;; How far a reference points into its object.
(define (interface-offset reference)
  (vtable-entry (reference-guest reference) (guest-reference-address reference) 1))

(define (object-start reference)
  (- (guest-reference-address reference) (interface-offset reference)))

(define (class-of reference)
  (vtable-entry (reference-guest reference) (object-start reference) 0))

;; The address that the RVA at `place` stands for, or #f. A ClassInfo's own RVA tells the image's base.
(define (follow-rva guest class place)
  (let ((rva (guest-ref guest place "j")))
    (and (positive? rva)
         (+ rva (- class (guest-ref guest class "j"))))))

(define (name-at guest class place)
  (let ((address (follow-rva guest class place)))
    (and address (guest-string guest address))))

(define (guest-class-name object)
  (let ((class (class-of object)))
    (name-at (reference-guest object) class (+ class 4))))

;; Where a ClassInfo has its superclass, and each of its tables of FieldInfos.
(define class-parent 8)
(define class-fields 12)
(define class-methods 16)
(define class-interfaces 20)

;; The first true value that `try` gives for a class and a FieldInfo, in `class` and then its ancestors.
(define (search-class guest class table try)
  (let search ((class class)
               (entry (follow-rva guest class (+ class table)))
               (steps 0))
    (cond ((= steps longest-class-table) (error "the guest's ClassInfo never ends, at" class))
          ((and entry (follow-rva guest class entry))
           (or (try class entry) (search class (+ entry 16) (+ steps 1))))
          ((follow-rva guest class (+ class class-parent))
           => (lambda (parent) (search parent (follow-rva guest parent (+ parent table)) (+ steps 1))))
          (else #f))))

(define (member-offset guest entry) (guest-ref guest (+ entry 12) "j"))

(define (name->string name) (if (symbol? name) (symbol->string name) name))

;; The signature and the offset of a field or a method, as a pair.
(define (find-class-member guest class table name)
  (search-class guest class table
                (lambda (class entry)
                  (and (equal? (name-at guest class entry) (name->string name))
                       (cons (name-at guest class (+ entry 4)) (member-offset guest entry))))))

(define (with-field object name receiver)
  (let* ((guest (reference-guest object))
         (field (or (find-class-member guest (class-of object) class-fields name)
                    (error "the class has no such field:" (guest-class-name object) name))))
    (receiver guest (+ (object-start object) (cdr field)) (car field))))

(define (guest-field object name)
  (with-field object name guest-ref))

(define (guest-field-set! object name value)
  (with-field object name (lambda (guest address type) (guest-set! guest address type value))))

(define (guest-cast object name)
  (let ((guest (reference-guest object))
        (at (lambda (offset)
              (make-reference (reference-guest object)
                              (+ (reference-low object) offset (- (interface-offset object)))
                              #f))))
    (search-class guest (class-of object) class-interfaces
                  (lambda (class entry)
                    (and (equal? (name-at guest class entry) (name->string name))
                         (at (member-offset guest entry)))))))

;;; Methods: a function's address, its `this`, and its signature.

(define (make-method guest address this signature)
  (%record 'guest-method guest address this signature))

(define (method-part method index) (%record-ref method 'guest-method index))

(define (method->words guest method)
  (check-owner guest (method-part method 0) method)
  (two-words (method-part method 1) (method-part method 2)))

;; Through an interface, only its own methods are found. Through the object, those of any are.
(define (guest-method object name)
  (let* ((guest (reference-guest object))
         (this (object-start object))
         (from (lambda (class offset)
                 (let ((method (and class (find-class-member guest class class-methods name))))
                   (and method
                        (make-method guest
                                     (vtable-entry guest (+ this offset) (cdr method))
                                     this
                                     (car method)))))))
    (or (and (zero? (interface-offset object)) (from (class-of object) 0))
        (search-class guest (class-of object) class-interfaces
                      (lambda (class entry)
                        (and (memv (interface-offset object) (list 0 (member-offset guest entry)))
                             (from (follow-rva guest class (+ entry 4)) (member-offset guest entry)))))
        (error "the class has no such method:" (guest-class-name object) name))))

(define (guest-invoke method . arguments)
  (let* ((guest (method-part method 0))
         (types (%guest-types (guest-token guest) (method-part method 3)))
         (signature (string-append "(Pv" (apply string-append (cdr types)) ")Ft" (car types))))
    (apply (guest-procedure guest (bits-of (method-part method 1) 0 48) signature)
           (method-part method 2)
           arguments)))

(define (guest-send object name . arguments)
  (apply guest-invoke (guest-method object name) arguments))

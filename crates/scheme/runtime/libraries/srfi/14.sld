;;; SRFI 14, sets of characters, over all of Unicode.

(define-library (srfi 14)
  (export
   char-set? char-set= char-set<= char-set-hash
   char-set-cursor char-set-ref char-set-cursor-next end-of-char-set?
   char-set-fold char-set-unfold char-set-unfold! char-set-for-each char-set-map
   char-set-copy char-set list->char-set string->char-set list->char-set! string->char-set!
   char-set-filter ucs-range->char-set char-set-filter! ucs-range->char-set! ->char-set
   char-set->list char-set->string char-set-size char-set-count char-set-contains?
   char-set-every char-set-any
   char-set-adjoin char-set-delete char-set-adjoin! char-set-delete!
   char-set-complement char-set-union char-set-intersection
   char-set-complement! char-set-union! char-set-intersection!
   char-set-difference char-set-xor char-set-diff+intersection
   char-set-difference! char-set-xor! char-set-diff+intersection!
   char-set:lower-case char-set:upper-case char-set:title-case char-set:letter char-set:digit
   char-set:letter+digit char-set:graphic char-set:printing char-set:whitespace
   char-set:iso-control char-set:punctuation char-set:symbol char-set:hex-digit char-set:blank
   char-set:ascii char-set:empty char-set:full)
  (import (scheme base) (only (srfi 1) every fold unfold-right) (xukut sort)
          (xukut private optional))
  (begin
    ;; The bounds are a vector of rising code points. Membership changes at each, starting outside.
    (define-record-type character-set (set-with bounds) char-set?
      (bounds bounds-of))

    (define (set-of bounds) (set-with (list->vector bounds)))

    ;; The set of the characters for whose membership of the two sets `keep?` is true.
    (define (combine keep? left right)
      (let loop ((left (vector->list (bounds-of left)))
                 (right (vector->list (bounds-of right)))
                 (in-left? #f)
                 (in-right? #f)
                 (bounds '()))
        (if (and (null? left) (null? right))
            (set-of (reverse bounds))
            (let* ((left? (and (pair? left) (or (null? right) (<= (car left) (car right)))))
                   (right? (and (pair? right) (or (null? left) (<= (car right) (car left)))))
                   (now-left? (differ? in-left? left?))
                   (now-right? (differ? in-right? right?)))
              (loop (if left? (cdr left) left)
                    (if right? (cdr right) right)
                    now-left?
                    now-right?
                    (if (differ? (keep? in-left? in-right?) (keep? now-left? now-right?))
                        (cons (car (if left? left right)) bounds)
                        bounds))))))

    (define (differ? left? right?) (not (eq? left? right?)))

    (define (combine-all keep? first others)
      (fold (lambda (set result) (combine keep? result set)) (char-set-copy first) others))

    (define (char-set-union . sets)
      (combine-all (lambda (left? right?) (or left? right?)) char-set:empty sets))

    (define (char-set-intersection . sets)
      (combine-all (lambda (left? right?) (and left? right?)) char-set:full sets))

    (define (char-set-difference set . others)
      (combine-all (lambda (left? right?) (and left? (not right?))) set others))

    (define (char-set-xor . sets) (combine-all differ? char-set:empty sets))
    (define (char-set-complement set) (char-set-difference char-set:full set))
    (define (char-set-adjoin set . characters) (list->char-set characters set))
    (define (char-set-delete set . characters) (char-set-difference set (list->char-set characters)))

    (define (char-set-diff+intersection set . others)
      (let ((union (apply char-set-union others)))
        (values (char-set-difference set union) (char-set-intersection set union))))

    (define (char-set-copy set) (set-with (bounds-of set)))
    (define (char-set . characters) (list->char-set characters))

    (define-optional (list->char-set characters) ((base char-set:empty))
      (define (add-lower code bounds)
        (cond ((or (null? bounds) (< (+ code 1) (car bounds))) (cons code (cons (+ code 1) bounds)))
              (else (cons code (cdr bounds)))))
      (char-set-union base (set-of (fold add-lower '() (list-sort > (map char->integer characters))))))

    (define-optional (string->char-set string) ((base char-set:empty))
      (list->char-set (string->list string) base))

    (define-optional (ucs-range->char-set lower upper) ((error? #f) (base char-set:empty))
      (unless (<= 0 lower upper)
        (%expected 'ucs-range->char-set "a range with 0 <= lower <= upper" (list lower upper)))
      (let* ((range (set-of (if (= lower upper) '() (list lower upper))))
             (characters (char-set-intersection range)))
        (when (and error? (not (char-set= range characters)))
          (%expected 'ucs-range->char-set "a range of Unicode characters" (list lower upper)))
        (char-set-union base characters)))

    (define (->char-set object)
      (cond ((char-set? object) object)
            ((string? object) (string->char-set object))
            ((char? object) (char-set object))
            (else (%expected '->char-set "a string, a character or a set" object))))

    (define-optional (char-set-filter keep? set) ((base char-set:empty))
      (list->char-set (char-set-fold (lambda (character kept)
                                       (if (keep? character) (cons character kept) kept))
                                     '()
                                     set)
                      base))

    (define-optional (char-set-unfold stop? element step seed) ((base char-set:empty))
      (list->char-set (unfold-right stop? element step seed) base))

    (define (char-set-map procedure set) (list->char-set (map procedure (char-set->list set))))

    ;; How many bounds are at or below `code`.
    (define (rank bounds code)
      (let loop ((low 0) (high (vector-length bounds)))
        (if (= low high)
            low
            (let ((middle (quotient (+ low high) 2)))
              (if (<= (vector-ref bounds middle) code)
                  (loop (+ middle 1) high)
                  (loop low middle))))))

    (define (char-set-contains? set character)
      (odd? (rank (bounds-of set) (char->integer character))))

    ;; A cursor is a member's code point, or #f at the end.
    (define (first-from set code)
      (let* ((bounds (bounds-of set))
             (index (rank bounds code)))
        (cond ((odd? index) code)
              ((< index (vector-length bounds)) (vector-ref bounds index))
              (else #f))))

    (define (char-set-cursor set) (first-from set 0))
    (define (char-set-cursor-next set cursor) (first-from set (+ cursor 1)))
    (define (char-set-ref set cursor) (integer->char cursor))
    (define (end-of-char-set? cursor) (not cursor))

    (define (char-set-fold combine initial set)
      (do ((cursor (char-set-cursor set) (char-set-cursor-next set cursor))
           (state initial (combine (integer->char cursor) state)))
          ((not cursor) state)))

    (define (char-set-for-each procedure set)
      (char-set-fold (lambda (character state) (procedure character) state) (if #f #f) set))

    (define (char-set-any wanted? set)
      (let loop ((cursor (char-set-cursor set)))
        (and cursor
             (or (wanted? (integer->char cursor))
                 (loop (char-set-cursor-next set cursor))))))

    (define (char-set-every wanted? set)
      (let loop ((cursor (char-set-cursor set)) (result #t))
        (if (and cursor result)
            (loop (char-set-cursor-next set cursor) (wanted? (integer->char cursor)))
            result)))

    (define (char-set-count wanted? set)
      (char-set-fold (lambda (character total) (if (wanted? character) (+ total 1) total)) 0 set))

    (define (char-set->list set) (reverse (char-set-fold cons '() set)))
    (define (char-set->string set) (list->string (char-set->list set)))

    ;; Folding `-` over the bounds gives the sum of each end less its start.
    (define (char-set-size set) (fold - 0 (vector->list (bounds-of set))))

    (define (char-set= . sets)
      (or (null? sets)
          (every (lambda (left right) (equal? (bounds-of left) (bounds-of right))) sets (cdr sets))))

    (define (char-set<= . sets)
      (or (null? sets)
          (every (lambda (left right) (= 0 (char-set-size (char-set-difference left right))))
                 sets
                 (cdr sets))))

    (define-optional (char-set-hash set) ((bound 0))
      (fold (lambda (code hash) (modulo (+ (* hash 1009) code) (if (= bound 0) 4294967291 bound)))
            0
            (vector->list (bounds-of set))))

    ;; The linear-update procedures may give a new set, and do.
    (define char-set-unfold! char-set-unfold)
    (define list->char-set! list->char-set)
    (define string->char-set! string->char-set)
    (define char-set-filter! char-set-filter)
    (define ucs-range->char-set! ucs-range->char-set)
    (define char-set-adjoin! char-set-adjoin)
    (define char-set-delete! char-set-delete)
    (define char-set-complement! char-set-complement)
    (define char-set-union! char-set-union)
    (define char-set-intersection! char-set-intersection)
    (define char-set-difference! char-set-difference)
    (define char-set-xor! char-set-xor)
    (define char-set-diff+intersection! char-set-diff+intersection)

    ;; Each of these is computed only if a program refers to it.
    (define (class name) (set-of (%character-class name)))

    (define char-set:empty (set-with #()))
    (define char-set:full (set-with #(0 #xD800 #xE000 #x110000)))
    (define char-set:ascii (set-with #(0 #x80)))
    (define char-set:iso-control (set-with #(0 #x20 #x7F #xA0)))
    (define char-set:hex-digit (string->char-set "0123456789abcdefABCDEF"))
    (define char-set:lower-case (class "Lowercase"))
    (define char-set:upper-case (class "Uppercase"))
    (define char-set:title-case (class "Lt"))
    (define char-set:letter (class "Alphabetic"))
    (define char-set:digit (class "Nd"))
    (define char-set:whitespace (class "White_Space"))
    (define char-set:punctuation (class "P"))
    (define char-set:symbol (class "S"))
    (define char-set:graphic (class "Graphic"))
    (define char-set:blank (char-set-adjoin (class "Zs") #\tab))
    (define char-set:letter+digit (char-set-union char-set:letter char-set:digit))
    (define char-set:printing (char-set-union char-set:graphic char-set:whitespace))))

;;; Fields, virtual methods and interfaces, found by name through ClassInfo.
;; run: --jit off
;; run: --jit always

(import (scheme base) (xukut guest) (xukut bjx2) (xukut gc) (check))

(define guest (load-guest "classes.bjx2"))
(define shape (guest-object guest (guest-address guest "shape")))
(define square (guest-object guest (guest-address guest "square") "_ClassObj"))

(check (map guest-class-name (list shape square)) '("shapes/Shape" "shapes/Square"))
(check (list (guest-field square "sides") (guest-field square 'side)) '(4 1.5))
(check (list (guest-send shape 'area) (guest-send square 'area)) '(0.0 2.25))

(guest-field-set! square 'side 3)
(guest-field-set! square 'note (list 'a "list"))
(collect)
(check (list (guest-send square 'area) (guest-field square 'note)) '(9.0 (a "list")))
(check (guest-invoke (guest-method square 'grow) 2) 6)

(define named ((guest-procedure guest "named_of" "(Lshapes/Shape;)LNamed;") square))
(check (guest-variant guest (guest-cast square "Named")) (guest-variant guest named))
(check (list (guest-send named 'letter 10) (guest-send square 'letter 20)) '(16 26))
(check (list (guest-class-name named) (guest-field named 'sides)) '("shapes/Square" 6))
(check (guest-cast square "Round") #f)

(check-error (guest-send named 'area) "the class has no such method:" "shapes/Square" 'area)
(check-error (guest-field shape 'side) "the class has no such field:" "shapes/Shape" 'side)

(done)

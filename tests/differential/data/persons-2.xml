<Persons>
  <Employee id="e1">
    <LastName>Alder</LastName><FirstName>Maria</FirstName><FirstName>Jo</FirstName><NickName>Jo</NickName><Age>7</Age>
    <Email>john@example.org</Email>
    <Address City="Athens"><Road>Harbour</Road><Number>7</Number></Address>
    <Salary>28</Salary><Manager>e1</Manager>
  </Employee>
  <Person id="p3"><LastName>John</LastName><FirstName>John</FirstName><Age>unknown</Age></Person>
  <Employee id="e3">
    <LastName>Birch</LastName><FirstName>Alice</FirstName><Age>51</Age><Salary>950.0</Salary><Manager>e2</Manager>
  </Employee>
</Persons>

<%-- Tomcat compiles this page against the optimized classes. --%>
<p><%= demo.Words.longerThan(2, request.getParameter("text")) %></p>
<p>${[1, 2, 3].stream().map(x -> x * x).sum()}</p>
